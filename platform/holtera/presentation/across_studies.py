"""How a patient's figures have moved from study to study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from holtera_analysis.core.messages import say

from .case import SummaryJson
from .figures import NO_VALUE, duration, number, per_cent

Format = Callable[[float], str]
MEASURES: tuple[tuple[str, tuple[str, ...], Format], ...] = (
    (say("Analysable time"), ("analyzable_s",), duration),
    (say("Minimum rate, bpm"), ("heart_rate", "min"), number),
    (say("Mean rate, bpm"), ("heart_rate", "mean"), number),
    (say("Maximum rate, bpm"), ("heart_rate", "max"), number),
    (say("Ventricular burden"), ("ventricular", "burden"), per_cent),
    (say("Ventricular runs"), ("ventricular", "runs"), number),
    (say("Supraventricular burden"), ("supraventricular", "burden"), per_cent),
    (say("AF burden"), ("af", "burden"), per_cent),
    (say("Longest RR, s"), ("longest_rr", "duration_s"), lambda value: number(value, 2)),
    (say("PR, ms"), ("intervals", "pr_ms"), number),
    (say("QRS, ms"), ("intervals", "qrs_ms"), number),
    (say("QTc (Fridericia), ms"), ("intervals", "qtc_fridericia_ms"), number),
    (say("SDNN, ms"), ("hrv", "sdnn_ms"), number),
)


@dataclass(frozen=True)
class Trend:
    label: str
    cells: list[tuple[str, str]]
    """Each value, and ``up`` or ``down`` if its text differs from the one before."""
    points: list[tuple[float, float]]
    """For a small chart, 100 by 20."""


def trends_across_studies(headlines: Sequence[SummaryJson]) -> list[Trend]:
    """Return the trend of each measure, given the headlines from oldest to newest."""
    return [
        _trend(label, [_at(each, path) for each in headlines], form)
        for label, path, form in MEASURES
    ]


def _at(headline: SummaryJson, path: tuple[str, ...]) -> float | None:
    value = headline.get(path[0])
    return value.get(path[1]) if isinstance(value, dict) else value


def _trend(label: str, values: list[float | None], form: Format) -> Trend:
    known = {at: value for at, value in enumerate(values) if value is not None}
    cells, last = [(NO_VALUE, "")] * len(values), None
    for at, value in known.items():
        moved = last is not None and form(last) != form(value)
        cells[at] = form(value), ("up" if value > (last or 0) else "down") * moved
        last = value
    # From zero, so that a small change looks small.
    top, steps = max(known.values(), default=0) or 1, max(len(values) - 1, 1)
    points = [(round(100 * at / steps, 1), round(20 - 20 * v / top, 1)) for at, v in known.items()]
    return Trend(label, cells, points)
