from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="data_at",
            field=models.DateTimeField(
                help_text="Since when its live data had waited then.", null=True
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="told_at",
            field=models.DateTimeField(
                db_index=True, help_text="When it was last news.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="sent_at",
            field=models.DateTimeField(db_index=True, null=True),
        ),
    ]
