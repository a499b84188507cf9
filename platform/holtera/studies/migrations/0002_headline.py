from typing import Any

from django.db import migrations, models


def fill_headlines(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("studies", "Study").objects
    for study in studies.filter(summary__isnull=False).iterator(100):
        headline = {name: value for name, value in study.summary.items() if name != "episodes"}
        studies.filter(id=study.id).update(headline=headline)


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="headline",
            field=models.JSONField(help_text="The summary without its long lists.", null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="summary_stale",
            field=models.BooleanField(
                db_default=False, default=False, help_text="Thresholds or patient changed after it."
            ),
        ),
        migrations.RunPython(fill_headlines, migrations.RunPython.noop),
    ]
