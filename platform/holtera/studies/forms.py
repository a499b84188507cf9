from typing import Any

from django import forms

from holtera_analysis import Thresholds
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.thresholds import RANGES

LABELS = {
    "pause_s": (say("A pause lasts at least"), say("s")),
    "vf_s": (say("Ventricular flutter or fibrillation lasts at least"), say("s")),
    "v_run_beats": (say("A ventricular run has at least"), say_in("unit", "beats")),
    "vt_bpm": (say("A ventricular run is called VT over"), say("bpm")),
    "sv_run_beats": (say("A supraventricular run has at least"), say_in("unit", "beats")),
    "af_s": (say("AF counts from"), say("s")),
    "bradycardia_bpm": (say("Bradycardia is under"), say("bpm")),
    "tachycardia_bpm": (say("Tachycardia is over"), say("bpm")),
    "rate_s": (say("Bradycardia and tachycardia last at least"), say("s")),
}


class ThresholdsForm(forms.Form):
    expected_etag = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, editable: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, (label, unit) in LABELS.items():
            self.fields[name] = (forms.FloatField if unit == "s" else forms.IntegerField)(
                label=label,
                min_value=RANGES[name][0],  # type: ignore[arg-type]
                max_value=RANGES[name][1],  # type: ignore[arg-type]
                help_text=say(
                    "{unit} · default {thresholds:g}",
                    unit=unit,
                    thresholds=getattr(Thresholds, name),
                ),
                disabled=not editable,
            )
