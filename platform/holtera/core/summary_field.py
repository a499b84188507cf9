"""A column for a summary or its headline, whose texts each reader has in their language."""

from typing import Any

from django.db import models

from holtera_analysis.summary.stored import packed, restore


class SummaryField(models.JSONField):  # type: ignore[type-arg,unused-ignore]
    """Migrations see Django's own field. Queries pass parts of a summary through it too."""

    def deconstruct(self) -> Any:
        name, _, args, options = super().deconstruct()
        return name, "django.db.models.JSONField", args, options

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(packed(value) if _is_whole(value) else value)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        found = super().from_db_value(value, expression, connection)
        if _is_whole(found):
            restore(found)
        return found


def _is_whole(value: Any) -> bool:
    return isinstance(value, dict) and "format_version" in value
