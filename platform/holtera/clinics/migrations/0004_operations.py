import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0003_monitoring"),
    ]

    operations = [
        migrations.AddField(
            model_name="apitoken",
            name="expires_at",
            field=models.DateTimeField(help_text="Null for the demo's, and old ones.", null=True),
        ),
        migrations.AddField(
            model_name="clinic",
            name="requires_totp",
            field=models.BooleanField(
                default=False,
                help_text="Members without one must set it up.",
                verbose_name="Require a second factor",
            ),
        ),
        migrations.AddField(
            model_name="clinic",
            name="retention_years",
            field=models.PositiveSmallIntegerField(
                default=10,
                help_text="Until then, their patient cannot be erased. Your law sets this.",
                validators=[django.core.validators.MaxValueValidator(150)],
                verbose_name="Keep signed reports for, in years",
            ),
        ),
    ]
