import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("intake", "0001_initial"),
        ("studies", "0002_headline"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="upload",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="job",
                to="intake.upload",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="answers",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="study",
            name="asked",
            field=models.JSONField(
                help_text="What the file leaves open, with a preview.", null=True
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="file_patient",
            field=models.JSONField(help_text="Whom the file names.", null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="recording_name",
            field=models.TextField(blank=True, help_text="Which one, if its files hold several."),
        ),
        migrations.AddField(
            model_name="study",
            name="settled_conflicts",
            field=models.JSONField(default=list, help_text="With the chosen patient."),
        ),
        migrations.AddField(
            model_name="study",
            name="split_from",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="other_studies",
                to="studies.study",
            ),
        ),
        migrations.AlterField(
            model_name="job",
            name="study",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="job",
                to="studies.study",
            ),
        ),
    ]
