from typing import Any

from django.db import migrations

from holtera.readout.headlines import found


def fill_found(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("studies", "Study").objects
    for study_id, headline in studies.filter(headline__isnull=False).values_list("id", "headline"):
        studies.filter(id=study_id).update(found=int(found(headline)))


class Migration(migrations.Migration):
    dependencies = [("studies", "0007_worklist")]

    operations = [migrations.RunPython(fill_found, migrations.RunPython.noop)]
