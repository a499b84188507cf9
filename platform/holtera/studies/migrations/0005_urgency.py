from typing import Any

from django.db import migrations

from holtera.readout.headlines import urgency


def fill_urgency(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("studies", "Study").objects
    for study in studies.filter(summary__isnull=False).iterator(20):
        studies.filter(id=study.id).update(urgency=int(urgency(study.summary)))


class Migration(migrations.Migration):
    dependencies = [("studies", "0004_review")]

    operations = [migrations.RunPython(fill_urgency, migrations.RunPython.noop)]
