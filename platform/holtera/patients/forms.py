from django import forms

from .models import PATIENT_FIELDS, Patient


class PatientForm(forms.ModelForm):  # type: ignore[type-arg]
    """Checks what was typed. Saving is left to ``services``."""

    # Only ISO, which date pickers send: 01/02/1960 reads differently from country to country.
    birth_date = forms.DateField(
        required=False,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
    )

    class Meta:
        model = Patient
        fields = PATIENT_FIELDS


class PatientEditForm(PatientForm):
    expected_etag = forms.CharField(widget=forms.HiddenInput)
