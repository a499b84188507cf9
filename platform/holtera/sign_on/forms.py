from django import forms

from holtera.core.forms import line_field
from holtera_analysis.core.messages import say


class ProviderForm(forms.Form):
    issuer = forms.RegexField(
        r"^https?://[!-~]+\Z",
        label=say("Issuer"),
        max_length=500,
        strip=True,
        help_text=say("The provider's address, without /.well-known/openid-configuration."),
    )
    client_id = line_field(500, label=say("Client ID"))
    client_secret = line_field(
        500, label=say("Client secret"), widget=forms.PasswordInput({"autocomplete": "off"})
    )
