"""Form fields that several apps use."""

from typing import Any

from django import forms
from django.core.validators import MaxLengthValidator
from django.utils.text import normalize_newlines

from holtera_analysis.core.messages import say

from .text import validate_line


class ParagraphsField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return str(normalize_newlines(super().to_python(value) or ""))


def line_field(limit: int, **options: Any) -> forms.CharField:
    """It has no max_length, with which the browser would cut pasted text off in silence."""
    return forms.CharField(validators=[MaxLengthValidator(limit), validate_line], **options)


def password_field() -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "current-password"})
    return forms.CharField(label=say("Your password"), strip=False, widget=widget)
