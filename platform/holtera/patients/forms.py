from django import forms

from holtera_analysis.core.messages import say

from .models import PATIENT_FIELDS, Patient


class PatientForm(forms.ModelForm):  # type: ignore[type-arg]
    """Checks what was typed. Saving is left to ``services``."""

    # Only ISO, which date pickers send: 01/02/1960 reads differently from country to country.
    birth_date = forms.DateField(
        label=say("Birth date"),
        required=False,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
    )

    class Meta:
        model = Patient
        fields = PATIENT_FIELDS
        labels = {
            "mrn": say("Record number"),
            "family_name": say("Family name"),
            "given_name": say("Given name"),
            "sex": say("Sex"),
            "pacemaker": say("Pacemaker or ICD"),
            "height_cm": say("Height"),
            "bradycardia_bpm": say("Bradycardia limit"),
            "tachycardia_bpm": say("Tachycardia limit"),
        }
        help_texts = {
            "bradycardia_bpm": say(
                "Under this many beats a minute. Empty: the clinic's, for adults."
            ),
            "tachycardia_bpm": say(
                "Over this many beats a minute. Empty: the clinic's, for adults."
            ),
        }


class PatientEditForm(PatientForm):
    expected_etag = forms.CharField(widget=forms.HiddenInput)
