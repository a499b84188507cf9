from django import forms

from holtera_analysis.core.messages import say


class EraseForm(forms.Form):
    mrn = forms.CharField(label=say("Their record number"), max_length=64)
    password = forms.CharField(label=say("Your password"), strip=False, widget=forms.PasswordInput)
