"""Columns that keep a ``Message`` with its source, so that each reader has it in their language.

Migrations see Django's own fields, and text from before there were sources reads as it is.
"""

import json
from typing import TYPE_CHECKING, Any

from django.db import models

from holtera_analysis.core.messages import Message

SOURCE_MARK = "\x1f1"
"""The unit separator, and the version of the source that follows it."""
KEY = "message.1"
NUMBERS = {int, float, type(None)}

if TYPE_CHECKING:
    TextField = models.TextField[str, str]
else:
    TextField = models.TextField


class MessageField(TextField):
    """Holds the English, and then its source. So it cannot be filtered by its whole text."""

    def deconstruct(self) -> Any:
        name, _, args, options = super().deconstruct()
        return name, "django.db.models.TextField", args, options

    def get_prep_value(self, value: Any) -> Any:
        text = super().get_prep_value(value)
        if text is None:
            return None
        english = str.__str__(text).replace(SOURCE_MARK[0], " ")
        if isinstance(value, Message) and "fixed" not in value.source:
            return "".join([english, SOURCE_MARK, json.dumps(value.source)])
        return english

    def from_db_value(self, value: str | None, *_: object) -> str | None:
        if not value:
            return value
        english, _mark, source = value.partition(SOURCE_MARK)
        return Message(english, json.loads(source) if source.startswith("{") else None)


class MessagesField(models.JSONField):  # type: ignore[type-arg,unused-ignore]
    """JSON that may hold messages at any depth. Its keys must be Holtera's own, not a user's."""

    def deconstruct(self) -> Any:
        name, _, args, options = super().deconstruct()
        return name, "django.db.models.JSONField", args, options

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(_packed(value))

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        found = super().from_db_value(value, expression, connection)
        return _unpacked(found) if isinstance(value, str) and KEY in value else found


def _packed(value: Any) -> Any:
    if isinstance(value, Message):
        # As text, since PostgreSQL's JSON refuses some characters that a value can hold.
        return {"text": str.__str__(value), KEY: json.dumps(value.source)}
    if isinstance(value, dict):
        return {key: _packed(each) for key, each in value.items()}
    return [_packed(each) for each in value] if _may_hold_messages(value) else value


def _unpacked(value: Any) -> Any:
    if isinstance(value, dict):
        if KEY in value:
            return Message(value["text"], json.loads(value[KEY]))
        return {key: _unpacked(each) for key, each in value.items()}
    return [_unpacked(each) for each in value] if _may_hold_messages(value) else value


def _may_hold_messages(value: Any) -> bool:
    """Long lists of samples are passed over."""
    return isinstance(value, list | tuple) and not NUMBERS.issuperset(map(type, value))
