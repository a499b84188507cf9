from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0002_confirmed_thresholds"),
    ]

    operations = [
        migrations.AddField(
            model_name="gateway",
            name="last_used_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="gateway",
            name="manages_patients",
            field=models.BooleanField(default=False, help_text="It may send HL7 ADT."),
        ),
        migrations.AddField(
            model_name="gateway",
            name="revoked_at",
            field=models.DateTimeField(null=True),
        ),
    ]
