from typing import Any

from django import forms
from django.core.validators import MaxLengthValidator
from django.utils.text import normalize_newlines

from holtera.text import validate_line, validate_paragraphs

from .models import MAX_CONCLUSION, MAX_INDICATION, MAX_REASON


class Paragraphs(forms.CharField):
    def to_python(self, value: Any) -> str:
        return str(normalize_newlines(super().to_python(value) or ""))


def line(limit: int, **options: Any) -> forms.CharField:
    """It has no max_length, with which the browser would cut pasted text off in silence."""
    return forms.CharField(validators=[MaxLengthValidator(limit), validate_line], **options)


def password_field() -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "current-password"})
    return forms.CharField(label="Your password", strip=False, widget=widget)


class TextForm(forms.Form):
    indication = line(MAX_INDICATION, required=False)
    conclusion = Paragraphs(
        required=False,
        validators=[MaxLengthValidator(MAX_CONCLUSION), validate_paragraphs],
        widget=forms.Textarea({"rows": 11}),
    )
    conclusion_basis = Paragraphs(required=False, widget=forms.HiddenInput)
    text_version = forms.IntegerField(required=False, min_value=0, widget=forms.HiddenInput)


class SignForm(TextForm):
    password = password_field()
    expected_etag = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["conclusion"].required = True


class HandOverForm(TextForm):
    physician = forms.CharField(required=False)
    note = line(MAX_REASON, required=False)


class AmendForm(forms.Form):
    reason = line(MAX_REASON, label="Reason for the amendment")


class WithdrawForm(forms.Form):
    reason = line(MAX_REASON, label="Reason for withdrawing")
    password = password_field()
