import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0004_operations"),
        ("intake", "0002_status_words"),
        ("studies", "0005_urgency"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="queued_at",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
        migrations.AddField(
            model_name="study",
            name="methods",
            field=models.JSONField(default=dict, help_text="For its next analysis, by stage."),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                fields=["clinic", "-started_at"], name="studies_job_clinic__2c0f9e_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["finished_at"], name="studies_job_finishe_c098d3_idx"),
        ),
    ]
