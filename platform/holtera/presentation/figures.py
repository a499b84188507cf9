"""A summary in words and rounded numbers."""

import math
from dataclasses import dataclass

from holtera_analysis.core.labels import CLASSES
from holtera_analysis.core.messages import figure, joined, say, say_in, say_n

from .case import Case, SummaryJson, has_rhythms

NO_VALUE = "—"
LEAD_IN_S = 2
"""A long stretch is shown at this time into it, so that its onset is in view."""
SHORTEST_TREND_S = 60
BPM, MS = say("bpm"), say("ms")
HRV_MEASURES = (
    (say("Mean NN"), "mean_nn_ms", MS, 0),
    ("SDNN", "sdnn_ms", MS, 0),
    ("SDANN", "sdann_ms", MS, 0),
    ("RMSSD", "rmssd_ms", MS, 0),
    ("pNN50", "pnn50", "%", 1),
    (say("Triangular index"), "triangular_index", "", 1),
    ("VLF", "vlf_ms2", say("ms²"), 0),
    ("LF", "lf_ms2", say("ms²"), 0),
    ("HF", "hf_ms2", say("ms²"), 0),
    ("LF/HF", "lf_hf", "", 2),
    (say("Poincaré SD1"), "sd1_ms", MS, 0),
    (say("Poincaré SD2"), "sd2_ms", MS, 0),
    (say("Shannon entropy"), "shannon_entropy", say("bits"), 2),
    (say("Approx. entropy"), "approximate_entropy", "", 2),
    (say("Sample entropy"), "sample_entropy", "", 2),
    ("DFA α1", "dfa_alpha1", "", 2),
    ("DFA α2", "dfa_alpha2", "", 2),
)


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    unit: str = ""
    note: str = ""
    at_s: float | None = None
    """The moment of the recording that shows it."""
    span_s: tuple[float, float] | None = None
    """For time with no beats: its start and its end."""
    key: str = ""
    """For a layout that picks among the figures."""


def number(value: float | None, decimals: int = 0) -> str:
    """Round halves up, as people do."""
    if value is None:
        return NO_VALUE
    return figure(math.floor(value * 10**decimals + 0.5) / 10**decimals, f",.{decimals}f")


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return say(
            "{s} s", s=figure(round(seconds, 1), "g") if seconds >= 0.1 else figure(seconds, ".2g")
        )
    minutes, s = divmod(round(seconds), 60)
    if minutes < 60:
        return say("{min} min {s} s", min=minutes, s=s) if s else say("{min} min", min=minutes)
    h, minutes = divmod(minutes, 60)
    return say("{h} h {min} min", h=h, min=minutes) if minutes else say("{h} h", h=h)


def per_cent(value: float) -> str:
    """Round so that neither "some" reads as none, nor "nearly all" as all."""
    if 0 < value < 0.1 or 99.9 < value < 100:
        return joined(["<", figure(0.1), "%"] if value < 1 else [">", figure(99.9), "%"], "")
    return joined([number(value, int(not number(value, 1).endswith(".0"))), "%"], "")


def analysable_share(summary: SummaryJson) -> str:
    """Round down, so that 100% means that nothing was left out."""
    share = summary["analyzable_s"] / summary["duration_s"]
    return joined([figure(math.floor(1000 * share) / 10, "g"), "%"], "")


def main_figures(case: Case) -> list[Figure]:
    summary = case.summary
    rate = summary["heart_rate"]

    def timed(label: str, value: str, unit: str, at_s: float | None) -> Figure:
        if at_s is None:
            return Figure(label, NO_VALUE)
        return Figure(label, value, unit, case.moment(at_s), at_s)

    def gap_figure(label: str, span: dict[str, float] | None) -> Figure:
        if span is None:
            return Figure(label, NO_VALUE)
        start_s, length_s = span["start_s"], span["duration_s"]
        at_s, span_s = start_s + min(length_s / 2, LEAD_IN_S), (start_s, start_s + length_s)
        return Figure(
            label, number(length_s, 2), say_in("seconds", "s"), case.moment(start_s), at_s, span_s
        )

    silence, beats = summary["longest_silence"], summary["beats"]
    classes = joined(
        (
            joined([name, number(beats[name])], "\N{NO-BREAK SPACE}")
            for name in CLASSES
            if beats[name]
        ),
        " · ",
    )
    return [
        Figure(
            say("Analysable"),
            analysable_share(summary),
            note=say("of {length}", length=duration(summary["duration_s"])),
            key="analysable",
        ),
        Figure(say("Beats"), number(summary["beats"]["total"]), note=classes, key="beats"),
        timed(say("Minimum rate"), number(rate["min"]), BPM, rate["min_at_s"]),
        Figure(
            say("Mean rate"), number(rate["mean"]), BPM if rate["mean"] else "", key="mean_rate"
        ),
        timed(say("Maximum rate"), number(rate["max"]), BPM, rate["max_at_s"]),
        gap_figure(say("Longest RR"), summary["longest_rr"]),
        *([gap_figure(say("No beat for at least"), silence)] if silence else []),
    ]


def hrv_figures(case: Case) -> list[Figure]:
    hrv = case.summary["hrv"]
    return [
        Figure(label, number(hrv[key], decimals), "" if hrv[key] is None else unit)
        for label, key, unit, decimals in HRV_MEASURES
        if key in hrv and hrv["sdnn_ms"] is not None
    ]


def hrv_note(case: Case) -> str:
    hrv = case.summary["hrv"]
    reason: str = hrv["reason"] or ""
    if hrv["sdnn_ms"] is None:
        return reason
    chosen = (
        say_n(
            "From {n} interval between normal beats, outside AF and unreadable time.",
            "From {n} intervals between normal beats, outside AF and unreadable time.",
            hrv["nn_count"],
        )
        if has_rhythms(case.summary)
        else say_n(
            "From {n} interval chosen by its timing alone, "
            "so ectopic beats or atrial fibrillation can distort it.",
            "From {n} intervals chosen by their timing alone, "
            "so ectopic beats or atrial fibrillation can distort it.",
            hrv["nn_count"],
        )
    )
    return joined([chosen, reason])
