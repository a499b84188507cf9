from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("sign_on", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="provider",
            name="client_secret",
            field=models.TextField(),
        ),
    ]
