from django import forms

from holtera.core.forms import ParagraphsField, line_field
from holtera.core.text import validate_line, validate_paragraphs
from holtera_analysis.core.messages import say, say_in

NUMBER = forms.FloatField()


class DeviceForm(forms.Form):
    serial = forms.CharField(label=say("Serial number"), max_length=64, validators=[validate_line])
    name = forms.CharField(
        label=say("Model"), max_length=100, required=False, validators=[validate_line]
    )
    spo2_calibration = forms.CharField(
        label=say("SpO2 calibration"),
        required=False,
        help_text=say("The maker's polynomial in R, constant first, such as 110 -25."),
    )

    def clean_spo2_calibration(self) -> list[float]:
        terms = [NUMBER.clean(each) for each in self.cleaned_data["spo2_calibration"].split()]
        if len(terms) == 1 or len(terms) > 5:
            raise forms.ValidationError(say("Give two to five numbers, with spaces between them."))
        return terms


def _moment(label: str, help_text: str) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return forms.DateTimeField(label=label, help_text=help_text, required=False, widget=widget)


class AssignmentForm(forms.Form):
    serial = forms.CharField(
        label=say("Device"),
        max_length=64,
        validators=[validate_line],
        widget=forms.TextInput({"list": "serials"}),
    )
    mrn = forms.CharField(
        label=say("Patient's record number"), max_length=64, validators=[validate_line]
    )
    starts_at = _moment(say_in("time", "From"), say("Empty: from now."))
    ends_at = _moment(say_in("time", "Until"), say("Empty: until it is taken back."))


class IdentifierForm(forms.Form):
    value = line_field(200, label=say("Identifier"))
    authority = line_field(
        200,
        label=say("Authority"),
        help_text=say("As messages name it: CX-4 in HL7, or a FHIR system."),
    )
    type = line_field(20, label=say("Type"), required=False, help_text=say("Such as MR, NI or SS."))


class MergeForm(forms.Form):
    duplicate = line_field(64, label=say("Record number of the duplicate"))


class MessageSettingsForm(forms.Form):
    authorities = ParagraphsField(
        label=say("Who gives this clinic's record numbers"),
        required=False,
        max_length=2000,
        validators=[validate_paragraphs],
        widget=forms.Textarea({"rows": 3}),
        help_text=say(
            "One name a line, as messages give it: a namespace, an OID or a FHIR system. Another "
            "authority's number is then never taken for a record number."
        ),
    )
    days = forms.IntegerField(label=say("Keep messages for, in days"), min_value=7, max_value=3650)

    def clean_authorities(self) -> list[str]:
        names = [each.strip() for each in self.cleaned_data["authorities"].splitlines()]
        if any(len(each) > 200 for each in names):
            raise forms.ValidationError(say("A name can have at most 200 characters."))
        return list(filter(None, names))
