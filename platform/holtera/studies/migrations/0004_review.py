import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0002_confirmed_thresholds"),
        ("patients", "0002_pacemaker_and_rate_limits"),
        ("reports", "0002_review"),
        ("studies", "0003_uploads"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="applied",
            field=models.JSONField(default=list, help_text="The numbers of the corrections in it."),
        ),
        migrations.AddField(
            model_name="study",
            name="assignee",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="clinics.membership",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="conclusion",
            field=models.TextField(blank=True, help_text="Not signed yet."),
        ),
        migrations.AddField(
            model_name="study",
            name="conclusion_basis",
            field=models.TextField(blank=True, help_text="The draft that it was made from."),
        ),
        migrations.AddField(
            model_name="study",
            name="flagged",
            field=models.BooleanField(default=False, help_text="As urgent, by staff."),
        ),
        migrations.AddField(
            model_name="study",
            name="hand_over",
            field=models.JSONField(help_text="By whom, when, and their note.", null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="indication",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="study",
            name="urgency",
            field=models.PositiveSmallIntegerField(default=0, help_text="From the findings."),
        ),
        migrations.AddField(
            model_name="study",
            name="reopened",
            field=models.JSONField(help_text="Why a study with a report is not signed.", null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="stage",
            field=models.CharField(
                choices=[
                    ("new", "To review"),
                    ("started", "In review"),
                    ("handed_over", "For the physician"),
                ],
                default="new",
                max_length=12,
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="start_set_by",
            field=models.CharField(blank=True, help_text="If not by the file.", max_length=150),
        ),
        migrations.AddField(
            model_name="study",
            name="text_version",
            field=models.PositiveIntegerField(default=0, help_text="Of the three texts above."),
        ),
        migrations.AlterField(
            model_name="study",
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
        migrations.AddField(
            model_name="study",
            name="rank",
            field=models.GeneratedField(
                db_persist=True,
                expression=models.Case(
                    models.When(status="signed", then=-1),
                    models.When(flagged=True, then=2, urgency__lt=2),
                    default="urgency",
                    output_field=models.SmallIntegerField(),
                ),
                help_text="The worklist's order, highest first.",
                output_field=models.SmallIntegerField(),
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=["clinic", "-rank", "-created_at"], name="studies_stu_clinic__37d834_idx"
            ),
        ),
    ]
