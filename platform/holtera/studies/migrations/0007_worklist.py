from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0004_operations"),
        ("patients", "0003_monitoring"),
        ("studies", "0006_operations"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="study",
            name="studies_stu_clinic__37d834_idx",
        ),
        migrations.AddField(
            model_name="study",
            name="found",
            field=models.PositiveSmallIntegerField(
                default=0, help_text="The flags of headlines.Found."
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=[
                    "clinic",
                    "-rank",
                    "-created_at",
                    "status",
                    "stage",
                    "found",
                    "assignee",
                    "patient",
                    "id",
                ],
                name="worklist",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=["clinic", "status", "stage", "found", "assignee", "patient", "rank"],
                name="worklist_tabs",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                condition=models.Q(("summary_stale", True)), fields=["status"], name="stale"
            ),
        ),
    ]
