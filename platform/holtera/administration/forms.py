from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from holtera.clinics.models import STAFF_ROLES, Clinic, Practice, Role
from holtera.core.languages import LANGUAGES
from holtera.core.text import validate_line
from holtera_analysis.core.messages import say, say_in

TOKEN_DAYS = 90
STAFF_CHOICES = [(role.value, role.label) for role in STAFF_ROLES]


class RoleForm(forms.Form):
    role = forms.ChoiceField(label=say("Role"), choices=STAFF_CHOICES, initial=Role.TECHNICIAN)


class AddressForm(forms.Form):
    email = forms.EmailField(label=say("E-mail address"), max_length=254)


class InvitationForm(RoleForm, AddressForm):
    pass


class PracticeForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Practice
        fields = ("name", "phone")
        labels = {"name": say_in("thing", "Name"), "phone": say("Telephone")}


class TokenForm(forms.Form):
    name = forms.CharField(label=say("What it is for"), max_length=100, validators=[validate_line])
    days = forms.TypedChoiceField(
        label=say("Expires in"),
        choices={7: say("A week"), 30: say("30 days"), 90: say("90 days"), 365: say("A year")},
        coerce=int,
        initial=TOKEN_DAYS,
    )


class NewAccountForm(forms.Form):
    name = forms.CharField(
        label=say("Your name"),
        help_text=say("As it should appear on reports that you sign."),
        max_length=150,
        validators=[validate_line],
    )
    password = forms.CharField(
        label=say("Password"),
        help_text=say("At least 10 characters."),
        strip=False,
        validators=[validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    password_again = forms.CharField(
        label=say("Password again"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def clean_password_again(self) -> str:
        again: str = self.cleaned_data["password_again"]
        if self.cleaned_data.get("password", again) != again:
            raise forms.ValidationError(say("The two passwords differ."))
        return again


class PolicyForm(forms.ModelForm):  # type: ignore[type-arg]
    report_language = forms.ChoiceField(
        label=say("Language of reports"),
        choices=LANGUAGES,
        required=False,
        help_text=say(
            "Drafted conclusions and PDFs are written in it, as are messages to people who have "
            "not chosen a language. Signed reports stay as they are."
        ),
    )

    class Meta:
        model = Clinic
        fields = ("requires_totp", "retention_years", "abandoned_stream_hours", "report_language")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["abandoned_stream_hours"].required = False

    def clean_report_language(self) -> str:
        return str(self.cleaned_data["report_language"] or self.instance.report_language)

    def clean_abandoned_stream_hours(self) -> int:
        return int(
            self.cleaned_data["abandoned_stream_hours"] or self.instance.abandoned_stream_hours
        )


class GatewayForm(forms.Form):
    name = forms.CharField(
        label=say_in("thing", "Name"), max_length=100, validators=[validate_line]
    )
    manages_patients = forms.BooleanField(
        label=say("May add, change and merge patients by HL7 ADT"), required=False
    )
