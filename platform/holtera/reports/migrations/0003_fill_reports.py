from typing import Any

from django.db import migrations


def fill_reports(apps: Any, schema_editor: Any) -> None:
    """A signed study could not be moved, so its patient is the one that its report names."""
    for report in apps.get_model("reports", "Report").objects.select_related("study").iterator(20):
        report.patient_id = report.study.patient_id
        report.engine_version = report.summary["engine_version"]
        report.started_at = report.study.started_at
        report.save(update_fields=["patient", "started_at", "engine_version"])
        # An amendment begins from the signed words.
        report.study.conclusion, report.study.conclusion_basis = report.conclusion, "Unknown"
        report.study.save(update_fields=["conclusion", "conclusion_basis"])


class Migration(migrations.Migration):
    dependencies = [("reports", "0002_review"), ("studies", "0004_review")]

    operations = [migrations.RunPython(fill_reports, migrations.RunPython.noop)]
