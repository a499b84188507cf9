from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("intake", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="upload",
            name="status",
            field=models.CharField(
                choices=[
                    ("queued", "Uploaded"),
                    ("analyzing", "Analysing"),
                    ("ready", "Ready to review"),
                    ("failed", "Failed"),
                    ("signed", "Signed"),
                ],
                default="queued",
                max_length=12,
            ),
        ),
    ]
