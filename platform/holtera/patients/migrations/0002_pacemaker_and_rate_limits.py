import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("patients", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="patient",
            name="bradycardia_bpm",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Under this many beats a minute. Empty: the clinic's, for adults.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(20),
                    django.core.validators.MaxValueValidator(120),
                ],
                verbose_name="bradycardia limit",
            ),
        ),
        migrations.AddField(
            model_name="patient",
            name="pacemaker",
            field=models.BooleanField(
                db_default=False, default=False, verbose_name="pacemaker or ICD"
            ),
        ),
        migrations.AddField(
            model_name="patient",
            name="tachycardia_bpm",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Over this many beats a minute. Empty: the clinic's, for adults.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(80),
                    django.core.validators.MaxValueValidator(250),
                ],
                verbose_name="tachycardia limit",
            ),
        ),
    ]
