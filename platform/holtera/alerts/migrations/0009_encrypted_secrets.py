"""Make room for encrypted secrets. The `migrate` command then encrypts them."""

from typing import Any

from django.db import migrations, models


def forget_removed_secrets(apps: Any, editor: Any) -> None:
    apps.get_model("alerts.Webhook")._base_manager.exclude(removed_at=None).update(secret="")


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0008_rejected"),
    ]

    operations = [
        migrations.AlterField(
            model_name="pager",
            name="url",
            field=models.TextField(),
        ),
        migrations.AlterField(
            model_name="webhook",
            name="secret",
            field=models.TextField(),
        ),
        migrations.RunPython(forget_removed_secrets, migrations.RunPython.noop),
    ]
