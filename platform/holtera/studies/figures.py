"""A summary in words and rounded numbers. The page and the PDF both use it, so they agree."""

import datetime as dt
import math
from dataclasses import dataclass

from django.utils import timezone

from .models import Study

NO_VALUE = "—"


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    unit: str = ""
    note: str = ""
    at_s: float | None = None
    """The moment of the recording that shows it."""


def number(value: float | None, decimals: int = 0) -> str:
    """Round halves up, as people do."""
    if value is None:
        return NO_VALUE
    return f"{math.floor(value * 10**decimals + 0.5) / 10**decimals:,.{decimals}f}"


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s".replace(".0 ", " ") if seconds >= 0.1 else f"{seconds:.2g} s"
    minutes, whole_seconds = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {whole_seconds} s".removesuffix(" 0 s")
    return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")


def clock_time(study: Study, at_s: float) -> dt.datetime | None:
    if study.started_at is None:
        return None
    # Added in UTC, so that the time is right across a clock change.
    return timezone.localtime(study.started_at.astimezone(dt.UTC) + dt.timedelta(seconds=at_s))


def moment(study: Study, at_s: float) -> str:
    """Give the clock time if the start is known, and else the time since the start."""
    if time := clock_time(study, at_s):
        return f"{time.day} {time:%b %H:%M:%S}"
    minutes, seconds = divmod(int(at_s), 60)
    return f"+{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def main_figures(study: Study) -> list[Figure]:
    summary = study.summary
    rate, longest = summary["heart_rate"], summary["longest_rr"]

    def timed(label: str, value: str, unit: str, at_s: float | None) -> Figure:
        if at_s is None:
            return Figure(label, NO_VALUE)
        return Figure(label, value, unit, moment(study, at_s), at_s)

    # Rounded down, so that 100% means that nothing was left out.
    share = math.floor(1000 * summary["analyzable_s"] / (summary["duration_s"] or 1)) / 10
    return [
        Figure("Analysable", f"{share:g}%", note=f"of {duration(summary['duration_s'])}"),
        Figure("Beats", number(summary["beats"]["total"]), note="types not assessed"),
        timed("Minimum rate", number(rate["min"]), "bpm", rate["min_at_s"]),
        Figure("Mean rate", number(rate["mean"]), "bpm" if rate["mean"] else ""),
        timed("Maximum rate", number(rate["max"]), "bpm", rate["max_at_s"]),
        timed(
            "Longest RR",
            number(longest and longest["duration_s"], 2),
            "s",
            longest and longest["start_s"] + longest["duration_s"] / 2,
        ),
    ]


def hrv_figures(study: Study) -> list[Figure]:
    hrv = study.summary["hrv"]
    return [
        Figure(label, number(hrv[key], decimals), "" if hrv[key] is None else unit)
        for label, key, unit, decimals in (
            ("Mean NN", "mean_nn_ms", "ms", 0),
            ("SDNN", "sdnn_ms", "ms", 0),
            ("SDANN", "sdann_ms", "ms", 0),
            ("RMSSD", "rmssd_ms", "ms", 0),
            ("pNN50", "pnn50", "%", 1),
        )
    ]


def hrv_note(study: Study) -> str:
    hrv = study.summary["hrv"]
    if hrv["sdnn_ms"] is None:
        return str(hrv["reason"])
    return (
        f"From {hrv['nn_count']:,} intervals chosen by their timing alone, so ectopic beats or "
        f"atrial fibrillation can distort it. {hrv['reason'] or ''}"
    ).strip()


def unreadable_stretches(study: Study) -> list[Figure]:
    """List the unreadable time, longest first."""
    episodes = [each for each in study.summary["episodes"] if each["kind"] == "unreadable"]
    return [
        Figure(
            label=moment(study, each["start_s"]),
            value=duration(each["end_s"] - each["start_s"]),
            note=each["evidence"],
            at_s=min(each["start_s"] + 2, (each["start_s"] + each["end_s"]) / 2),
        )
        for each in sorted(episodes, key=lambda each: each["start_s"] - each["end_s"])
    ]


def all_warnings(study: Study) -> list[str]:
    return [*study.warnings, *(study.summary["warnings"] if study.summary else [])]
