"""Changes in vital signs from the patient's own baseline. No labelled data have validated this."""

from collections.abc import Mapping

from ..core.messages import coded

BASELINE_MINUTES = 60
RECENT_MINUTES = 5
SIGNS_NEEDED = 2
SIGNS = {
    "heart_rate": (1.2, "heart_rate_changed"),
    "rmssd": (0.6, "rmssd_changed"),
    "respiration": (1.25, "breathing_changed"),
}
"""Each measure's ratio to its baseline past which it is a sign, and the code for that."""


def changes_from_baseline(recent: Mapping[str, float], baseline: Mapping[str, float]) -> list[str]:
    signs: list[str] = [
        coded(code, now=recent[name], usual=baseline[name])
        for name, (ratio, code) in SIGNS.items()
        if name in recent and baseline.get(name)
        if (recent[name] / baseline[name] - ratio) * (ratio - 1) > 0
    ]
    return signs if len(signs) >= SIGNS_NEEDED else []
