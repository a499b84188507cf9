"""The published methods that a study was analysed with, in words."""

from holtera_analysis.core.messages import joined, say_in
from holtera_analysis.core.methods import DEFAULT

from .case import SummaryJson

STAGES = {
    "denoise": say_in("method", "cleaning"),
    "detector": say_in("method", "detector"),
    "classifier": say_in("method", "classifier"),
    "delineator": say_in("method", "delineator"),
}


def methods_used(summary: SummaryJson) -> str:
    """Name the published methods used, or nothing if every stage was the engine's own."""
    used = summary.get("methods", {})
    chosen = (stage for stage in STAGES if used.get(stage, DEFAULT) != DEFAULT)
    return joined((joined([STAGES[stage], used[stage]]) for stage in chosen), ", ")
