from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("reports", "0003_fill_reports")]

    operations = [
        migrations.AlterField(
            model_name="report",
            name="patient",
            field=models.ForeignKey(
                help_text="Whom it names.",
                on_delete=models.PROTECT,
                related_name="reports",
                to="patients.patient",
            ),
        ),
    ]
