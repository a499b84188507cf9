"""Beats that give way to a flat line."""

import numpy as np

from ..core.arrays import Floats, no_spans, union, without
from ..core.messages import coded
from ..core.recording import Recording
from ..quality.dropouts import lengths_s
from ..review.reviewed import ReviewedEcg
from ..vitals.pulsing import pulsing_spans
from .limits import Condition, Limits, Severity


def flat_line_conditions(
    annotated: ReviewedEcg,
    limits: Limits,
    recording: Recording | None,
    *,
    beat_before: bool = False,
) -> list[Condition]:
    """Return the flat lines that may be asystole. A pulse in the ``recording`` rules that out.

    ``beat_before`` says that the patient's beats were seen shortly before this signal began.
    """
    spans_s = _lasting(annotated.flat_s if beat_before else annotated.flat_after_beats_s, limits)
    if recording and len(spans_s):
        pulsing_s = union(no_spans(), *(pulsing_spans(recording, *each) for each in spans_s))
        spans_s = _lasting(without(spans_s, pulsing_s), limits)
    return [
        Condition(
            kind="flat_line",
            severity=Severity.URGENT,
            start_s=start_s,
            end_s=end_s,
            title=coded("asystole_or_lead_off"),
            evidence=coded("flat_with_no_pulse", s=end_s - start_s),
        )
        for start_s, end_s in np.round(spans_s, 3).tolist()
    ]


def _lasting(spans_s: Floats, limits: Limits) -> Floats:
    return spans_s[lengths_s(spans_s) >= limits.flat_line_s]
