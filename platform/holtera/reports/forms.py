from django import forms
from django.core.validators import MaxLengthValidator
from django.utils.text import normalize_newlines

from holtera.text import validate_paragraphs

from .models import MAX_CONCLUSION


class SignForm(forms.Form):
    conclusion = forms.CharField(
        # Not max_length, with which the browser would cut pasted text off in silence.
        validators=[MaxLengthValidator(MAX_CONCLUSION), validate_paragraphs],
        widget=forms.Textarea({"rows": 5}),
    )
    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
    expected_etag = forms.CharField(widget=forms.HiddenInput)

    def clean_conclusion(self) -> str:
        return str(normalize_newlines(self.cleaned_data["conclusion"]))
