import re
from typing import Any

from django import forms

from holtera.clinics.models import WORKING_ROLES, Membership, Role
from holtera.core.forms import line_field
from holtera_analysis.alarms.limits import RANGES, Limits
from holtera_analysis.core.messages import say, say_in

from .models import KINDS, Detail, Topic
from .serializers import MAX_NOTE

LABELS = {
    "vf_s": (say("Critical: VF or flutter for"), say("s")),
    "vt_urgent_s": (say("Urgent: VT for"), say("s")),
    "vt_critical_s": (say("Critical: VT for"), say("s")),
    "pause_urgent_s": (say("Urgent: a pause of"), say("s")),
    "pause_critical_s": (say("Critical: a pause of"), say("s")),
    "flat_line_s": (say("Urgent: beats give way to a flat line for"), say("s")),
    "critical_slow_bpm": (say("Critical: a rate under"), say("bpm")),
    "critical_fast_bpm": (say("Critical: a rate over"), say("bpm")),
    "critical_lasting_s": (say("A critical rate in the ECG must last"), say("s")),
    "slow_bpm": (say("Urgent: a rate under"), say("bpm")),
    "fast_bpm": (say("Urgent: a rate over"), say("bpm")),
    "af_slow_bpm": (say("Urgent: AF under"), say("bpm")),
    "af_fast_bpm": (say("Urgent: AF over"), say("bpm")),
    "sv_run_bpm": (say("Urgent: a supraventricular run from"), say("bpm")),
    "spo2_percent": (say("Urgent: SpO2 under"), "%"),
    "slow_breathing": (say("Urgent: breathing under"), say("a minute")),
    "fast_breathing": (say("Urgent: breathing over"), say("a minute")),
    "lasting_s": (say("Those rates and SpO2 must last"), say("s")),
    "apnoea_s": (say("Urgent: no breathing for"), say("s")),
    "critical_spo2_percent": (say("Critical: SpO2 under"), "%"),
    "critical_systolic_mmhg": (say("Critical: a systolic pressure under"), say("mmHg")),
    "low_systolic_mmhg": (say("Urgent: a systolic pressure under"), say("mmHg")),
    "high_systolic_mmhg": (say("Urgent: a systolic pressure over"), say("mmHg")),
    "urgent_low_temperature_c": (say("Urgent: a temperature under"), "°C"),
    "urgent_high_temperature_c": (say("Urgent: a temperature over"), "°C"),
    "low_temperature_c": (say("Notice: a temperature under"), "°C"),
    "high_temperature_c": (say("Notice: a temperature over"), "°C"),
    "lead_off_min": (say("Notice: an unreadable ECG for"), say_in("unit", "minutes")),
    "silent_min": (say("Notice: a silent device for"), say_in("unit", "minutes")),
    "escalate_critical_min": (say("Escalate a critical alert after"), say_in("unit", "minutes")),
    "escalate_urgent_min": (say("Escalate an urgent alert after"), say_in("unit", "minutes")),
}


class RulesForm(forms.Form):
    expected_etag = forms.CharField(widget=forms.HiddenInput)
    off = forms.MultipleChoiceField(
        choices=KINDS, required=False, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, *args: Any, inherited: Limits, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, (label, unit) in LABELS.items():
            self.fields[name] = forms.FloatField(
                label=label,
                help_text=unit,
                required=False,
                min_value=RANGES[name][0],
                max_value=RANGES[name][1],
                widget=forms.NumberInput({"placeholder": f"{getattr(inherited, name):g}"}),
            )


class PhoneField(forms.CharField):
    def to_python(self, value: Any) -> str:
        number = re.sub(r"[ ()-]", "", super().to_python(value) or "")
        if number and not re.fullmatch(r"\+[1-9][0-9]{7,14}", number):
            raise forms.ValidationError(say("Begin with + and the country's code."))
        return number


class RelativeForm(forms.Form):
    name = line_field(150, label=say_in("person", "Name"))
    email = forms.EmailField(label=say("E-mail address"), max_length=254, required=False)
    phone = PhoneField(label=say("Mobile number"), required=False)
    is_patient = forms.BooleanField(label=say("This is the patient themselves"), required=False)
    consent = line_field(
        300, label=say("How the patient agreed"), help_text=say("Such as: signed form.")
    )


class MemberField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.user.name} ({obj.get_role_display()})"


class MemberForm(forms.Form):
    membership = MemberField(Membership.objects.none(), label=say("Who"))
    roles: tuple[Role, ...] = (*WORKING_ROLES, Role.REFERRER)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["membership"]
        members = Membership.objects.filter(role__in=self.roles)
        field.queryset = members.select_related("user").order_by("user__name")


class ShiftForm(MemberForm):
    roles = WORKING_ROLES
    starts_at = forms.DateTimeField(
        label=say_in("time", "From"), widget=forms.TextInput({"type": "datetime-local"})
    )
    ends_at = forms.DateTimeField(
        label=say_in("time", "To"), widget=forms.TextInput({"type": "datetime-local"})
    )
    weeks = forms.IntegerField(
        label=say("For how many weeks"), min_value=1, max_value=53, initial=1
    )
    backup = forms.BooleanField(label=say("As a backup, told if nobody answers"), required=False)


class PhoneForm(MemberForm):
    number = PhoneField(
        label=say("Mobile number"), required=False, help_text=say("Empty: remove it.")
    )


class PagerForm(MemberForm):
    membership = MemberField(
        Membership.objects.none(),
        label=say("Whose it is"),
        required=False,
        empty_label=say("The clinic's"),
    )
    url = forms.RegexField(
        r"^[!-~]+\Z",
        label=say("Apprise address"),
        max_length=1000,
        strip=True,
        help_text=say(
            "Such as ntfys://HOST/TOPIC. For SMS, write {{phone}} where the number goes: "
            "twilio://SID:TOKEN@FROM/{{phone}}. It is not shown again."
        ),
    )
    detail = forms.ChoiceField(label=say("What an alert to staff may say"), choices=Detail)

    field_order = ["url"]


class RowForm(forms.Form):
    row_id = forms.UUIDField()


class WebhookForm(forms.Form):
    url = forms.RegexField(
        r"^[!-~]+\Z",
        label=say("Address"),
        max_length=500,
        strip=True,
        help_text=say(
            "https://…, or for HL7 v2 also mllp://HOST:PORT, and mllps://HOST:PORT with TLS."
        ),
    )
    topic = forms.ChoiceField(label=say("Gets"), choices=Topic)
    trusted_pem = forms.CharField(
        label=say("Certificate to trust"),
        required=False,
        max_length=20_000,
        widget=forms.Textarea({"rows": 2}),
        help_text=say("In PEM form, if the receiver's is not from a public authority."),
    )


class AnswerForm(forms.Form):
    note = line_field(MAX_NOTE, label=say("Note"), required=False)
    expected_etag = forms.CharField(required=False)
