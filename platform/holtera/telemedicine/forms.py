import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django import forms
from django.core.validators import MaxLengthValidator
from django.utils import timezone

from holtera.clinics.models import Practice
from holtera.core.forms import ParagraphsField, line_field
from holtera.core.text import validate_paragraphs
from holtera.orders.models import (
    MAX_HOURS,
    MAX_INDICATION,
    MAX_PRACTICE_NUMBER,
    MAX_SYMPTOM,
    MAX_TEXT,
    OrderedTest,
    OrderRules,
    Priority,
)
from holtera.patients.models import Sex, validate_birth_date
from holtera_analysis.core.messages import say, say_in


def _paragraphs(label: str, rows: int = 3, **options: Any) -> forms.CharField:
    validators: list[Any] = [MaxLengthValidator(MAX_TEXT), validate_paragraphs]
    widget = forms.Textarea({"rows": rows})
    return ParagraphsField(label=label, validators=validators, widget=widget, **options)


def _birth_date(label: str) -> forms.DateField:
    return forms.DateField(
        label=label,
        input_formats=["%Y-%m-%d"],
        validators=[validate_birth_date],
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
    )


class RegistrationForm(forms.Form):
    mrn = line_field(MAX_PRACTICE_NUMBER, label=say("Record number at your practice"))
    family_name = line_field(150, label=say("Family name"))
    given_name = line_field(150, label=say("Given name"), required=False)
    birth_date = _birth_date(say("Birth date"))
    sex = forms.ChoiceField(label=say("Sex"), choices=Sex, initial=Sex.UNKNOWN)
    pacemaker = forms.BooleanField(label=say("Pacemaker or ICD"), required=False)


class OrderForm(forms.Form):
    indication = line_field(
        MAX_INDICATION,
        label=say("Indication"),
        help_text=say("The question that the test should answer."),
    )
    test = forms.ChoiceField(label=say_in("order", "Test"), choices=OrderedTest)
    duration_hours = forms.IntegerField(
        label=say("Length, in hours"),
        required=False,
        min_value=1,
        max_value=MAX_HOURS,
        help_text=say("Empty: 24 hours for a Holter recording, and 14 days for an event recorder."),
    )
    priority = forms.ChoiceField(label=say("Priority"), choices=Priority)


class StaffOrderForm(OrderForm):
    practice = forms.ModelChoiceField(
        Practice.objects.none(),
        label=say("Practice"),
        required=False,
        empty_label=say_in("practice", "None"),
        help_text=say("Its referrers will see this patient, this order and its signed reports."),
    )
    referrer_name = line_field(150, label=say("Referring doctor"), required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["practice"]
        field.queryset = Practice.objects.all()


class OrderRulesForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = OrderRules
        fields = (
            "routine_hours",
            "urgent_hours",
            "return_days",
            "acknowledge_minutes",
            "patient_note",
        )
        widgets = {"patient_note": forms.Textarea({"rows": 4})}


class CancelForm(forms.Form):
    reason = line_field(MAX_INDICATION, label=say("Reason for cancelling"))


class MessageForm(forms.Form):
    text = _paragraphs(say("Your message"))


class PreliminaryForm(forms.Form):
    text = _paragraphs(say("What the referrer must know now"))


class StudyForm(forms.Form):
    study_id = forms.UUIDField(widget=forms.HiddenInput)


class NoticeForm(forms.Form):
    notice_id = forms.UUIDField(widget=forms.HiddenInput)


class CallForm(NoticeForm):
    whom = line_field(150, label=say("Whom you called"))
    reached = forms.TypedChoiceField(
        label=say("Outcome"),
        choices={
            "": "",
            "yes": say("They were told, and confirmed it"),
            "no": say("I did not reach them"),
        },
        coerce="yes".__eq__,
    )
    note = line_field(MAX_INDICATION, label=say("Note"), required=False)


class ReleaseForm(forms.Form):
    report_id = forms.UUIDField(widget=forms.HiddenInput)
    summary = _paragraphs(
        say("Summary for the patient"),
        rows=7,
        help_text=say("They read this first, and can then download the signed report."),
    )


class PressForm(forms.Form):
    ago_s = forms.FloatField(required=False, min_value=0, max_value=MAX_HOURS * 3600)
    """How long the phone held the press back for want of a connection. Its clock is not used."""


class DescriptionForm(forms.Form):
    symptom_id = forms.UUIDField(widget=forms.HiddenInput)
    text = line_field(MAX_SYMPTOM, label=say("What did you feel, and what were you doing?"))


class EarlierSymptomForm(forms.Form):
    at = forms.CharField(
        label=say("When was it?"), widget=forms.TextInput({"type": "datetime-local"})
    )
    zone = forms.CharField(required=False, widget=forms.HiddenInput)
    text = line_field(MAX_SYMPTOM, label=say("What did you feel then?"))

    def clean_at(self) -> dt.datetime:
        """The time is in the phone's zone if its script has named one, and else in the clinic's."""
        named = self.data.get("zone")
        zone = ZoneInfo(named) if named in available_timezones() else None
        with timezone.override(zone or timezone.get_current_timezone()):
            at: dt.datetime = forms.DateTimeField().clean(self.cleaned_data["at"])
        return at


class BirthDateForm(forms.Form):
    birth_date = _birth_date(say("Your date of birth"))
