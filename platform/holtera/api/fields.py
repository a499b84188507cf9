"""Fields that are stricter than DRF's."""

import math
from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from holtera_analysis.core.messages import say


class FiniteField(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


class LongListField(serializers.ListField):
    """It stops at the first bad item: an error for each would take hundreds of megabytes."""

    def run_child_validation(self, data: Any) -> list[Any]:
        assert self.child, "Each list names its items' field"
        return [self.child.run_validation(item) for item in data]


class ClosedSerializer(serializers.Serializer[Any]):
    """A misspelt field must not pass for one that was left out."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [n for n in data if n not in self.fields]):
            raise serializers.ValidationError(
                dict.fromkeys(unknown, say("There is no such field."))
            )
        return super().to_internal_value(data)
