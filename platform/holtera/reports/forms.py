from django import forms

from holtera.text import validate_paragraphs

from .models import MAX_CONCLUSION


class SignForm(forms.Form):
    conclusion = forms.CharField(
        max_length=MAX_CONCLUSION,
        validators=[validate_paragraphs],
        widget=forms.Textarea({"rows": 5}),
    )
    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
    expected_etag = forms.CharField(widget=forms.HiddenInput)
