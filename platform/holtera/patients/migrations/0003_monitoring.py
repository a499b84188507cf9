import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("patients", "0002_pacemaker_and_rate_limits"),
    ]

    operations = [
        migrations.AddField(
            model_name="patient",
            name="height_cm",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="In cm. It serves for the stiffness index of a PPG.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(30),
                    django.core.validators.MaxValueValidator(260),
                ],
                verbose_name="height",
            ),
        ),
        migrations.AddField(
            model_name="patient",
            name="merged_into",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="patients.patient",
            ),
        ),
    ]
