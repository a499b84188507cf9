"""Say when "no arrhythmia" cannot be claimed of a window, though it raises no alert."""

import numpy as np

from ..core.arrays import runs, total, union, without
from ..core.messages import coded
from ..qrs.reference_beat import ONLY_P_WAVES
from ..quality.dropouts import significant_holes
from ..review.reviewed import ReviewedEcg

MAX_LOST_SHARE = 0.45
"""Just under a half, so that the loss of every other chunk always counts."""
MAX_UNDETERMINED_SHARE = 0.5
NOT_NAMED = coded("rhythm_not_named")
ABNORMAL = ("idioventricular", "flutter", "svt", "junctional", "ectopic_atrial")
"""These kinds of rhythm may be in no episode."""
DOUBTFUL_LASTING_S = 10.0
"""An uncertain stretch counts only from this length, since healthy signal has shorter ones."""


def abnormal_rhythms(annotated: ReviewedEcg) -> list[str]:
    found = {
        each.kind
        for each in annotated.rhythms
        if not each.uncertain or each.end_s - each.start_s >= DOUBTFUL_LASTING_S
    }
    return [kind for kind in ABNORMAL if kind in found]


def why_not_assessed(annotated: ReviewedEcg) -> str:
    """Return a whole sentence, or nothing if the rhythm could be judged."""
    scan, unreadable_s = annotated.scan, significant_holes(annotated.unreadable_s)
    if scan.reference_beat and scan.reference_beat.in_doubt:
        return ONLY_P_WAVES
    # An interval that a gap breaks is lost whole.
    broken_s = annotated.beat_times_s[runs(~annotated.followed)]
    lost_s = without(union(unreadable_s, broken_s), annotated.vf_s)
    if total(lost_s) < MAX_LOST_SHARE * scan.duration_s:
        unnamed_s = total(annotated.timeline.spans_s("undetermined"))
        return NOT_NAMED if unnamed_s > MAX_UNDETERMINED_SHARE * scan.duration_s else ""
    missing_s = min((total(lead.faults_s["missing"]) for lead in scan.leads), default=0)
    if missing_s > total(unreadable_s) / 2:
        return coded("little_arrived", share=1 - missing_s / scan.duration_s)
    return coded("little_readable", share=np.clip(1 - total(lost_s) / scan.duration_s, 0, 1))
