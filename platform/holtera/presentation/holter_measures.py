"""V morphologies, sleep and waking, and the markers of risk, for the workstation and the report."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from holtera_analysis.core.messages import joined, say, say_in, say_n
from holtera_analysis.summary.sleep import BEDTIME_HOUR, RISING_HOUR

from .case import Summarised, SummaryJson
from .drawings.drawing import ACCENT, INK, UNREADABLE, Drawing
from .figures import BPM, MS, NO_VALUE, Figure, duration, number, per_cent
from .sections import Section
from .tables import PERIOD_COLUMNS, Row, Table
from .wording import sentences

STATE_COLUMNS = {
    "v_per_hour": say("V an hour"),
    "s_per_hour": say("S an hour"),
    "sdnn_ms": "SDNN",
    "rmssd_ms": "RMSSD",
    "pnn50": "pNN50",
}
PLOT_MM = (14, 3, 118, 48)
"""The left, top, right and bottom of the plot of QT against RR."""


def holter_sections(study: Summarised) -> Iterator[Section]:
    """A summary that lacks these measures has no sections."""
    summary = study.summary
    if summary.get("turbulence") is None:
        return
    if summary["v_morphologies"]:
        yield _morphologies(summary["v_morphologies"])
    yield _sleep(summary["sleep_and_waking"])
    yield _autonomic(summary["turbulence"], summary["deceleration"])
    yield _qt_rr(summary["qt_rr"])
    yield _alternans(study, summary["alternans"])


def _morphologies(found: list[SummaryJson]) -> Section:
    rows = [
        Row(
            [
                say_in("morphology", "Mixed") if each["mixed"] else say("Morphology {n}", n=place),
                number(each["beats"]),
                per_cent(each["burden"]),
                number(each["coupling_ms"]),
                joined(map(number, each["coupling_range_ms"] or [None]), "\N{EN DASH}"),
            ],
            each["example_s"],
        )
        for place, each in enumerate(found, 1)
    ]
    title = say("V beats by morphology")
    columns = ["", say("Beats"), say("Burden"), say("Coupling, ms"), say("Range, ms")]
    note = say("The coupling interval is a median, and its range holds 80% of the beats.")
    return Section(title, table=Table(title, columns, rows), note=note)


def _sleep(found: SummaryJson) -> Section:
    title = say("Sleep and waking")
    rows = [
        Row(
            [
                name,
                duration(state["analyzable_s"]),
                *(number(state["heart_rate"][key]) for key in ("min", "mean", "max")),
                *(number(state[key], int(not key.endswith("_ms"))) for key in STATE_COLUMNS),
            ]
        )
        for name, state in (
            (say_in("state", "Sleep"), found["sleep"]),
            (say_in("state", "Waking"), found["waking"]),
        )
        if state
    ]
    sources = {
        "diary": say("Sleep is as the diary gives it."),
        "clock": say(
            "The diary gives no sleep, so it is taken as {bed}:00 to {up:02}:00.",
            bed=BEDTIME_HOUR,
            up=RISING_HOUR,
        ),
    }
    units = say("Rates are beats a minute, SDNN and RMSSD are in ms, and pNN50 is in per cent.")
    columns = [
        "",
        say("Analysable"),
        *(PERIOD_COLUMNS[f"{key}_bpm"] for key in ("min", "mean", "max")),
        *STATE_COLUMNS.values(),
    ]
    return Section(
        title,
        table=Table(title, columns, rows) if rows else None,
        note=sentences(sources.get(found["source"], ""), found["reason"] or "", units * bool(rows)),
    )


def _autonomic(turbulence: SummaryJson, deceleration: SummaryJson) -> Section:
    figures, beats = [], turbulence["beats"]
    if turbulence["onset"] is not None:
        figures += [
            Figure(
                say_in("turbulence", "Onset"),
                number(turbulence["onset"], 2),
                "%",
                say("normally under 0"),
            ),
            Figure(
                say("Slope"),
                number(turbulence["slope_ms"], 1),
                say("ms/RR"),
                say("normally over 2.5"),
            ),
            Figure(
                say_in("turbulence", "Category"),
                str(turbulence["category"]),
                note=say_n("from {n} V beat", "from {n} V beats", beats),
            ),
        ]
    if (capacity_ms := deceleration["capacity_ms"]) is not None:
        figures.append(
            Figure(
                say_in("turbulence", "Deceleration"),
                number(capacity_ms, 1),
                MS,
                say("low risk over 4.5"),
            )
        )
    limits = say("The limits come from day-long recordings after an infarction.") * bool(figures)
    return Section(
        say("Heart rate turbulence and deceleration capacity"),
        figures,
        note=sentences(turbulence["reason"] or "", deceleration["reason"] or "", limits),
    )


def _qt_rr(found: SummaryJson) -> Section:
    title = say("QT against RR")
    if found["slope"] is None:
        return Section(title, note=found["reason"])
    figures = [
        Figure(say("Slope"), number(found["slope"], 3)),
        Figure(say("QT at RR 1 s"), number(found["intercept_ms"] + 1000 * found["slope"]), MS),
        Figure(say("Correlation"), number(found["correlation"], 2)),
    ]
    note = say_n(
        "From {n} half-minute of conducted beats, outside AF.",
        "From {n} half-minutes of conducted beats, outside AF.",
        found["count"],
    )
    return Section(title, figures, drawing=_draw_qt_rr(found), note=note)


def _draw_qt_rr(found: SummaryJson) -> dict[str, Any]:
    points_ms, (left, top, right, bottom) = np.array(found["points_ms"], dtype=float), PLOT_MM
    steps_ms = np.array([100, 20]) * np.ceil(np.ptp(points_ms, axis=0) / [900, 140] + 1e-9)
    low_ms = np.floor(points_ms.min(axis=0) / steps_ms - 0.01) * steps_ms
    high_ms = np.ceil(points_ms.max(axis=0) / steps_ms + 0.01) * steps_ms

    def x_mm(rr_ms: Any) -> Any:
        return left + (rr_ms - low_ms[0]) / (high_ms[0] - low_ms[0]) * (right - left)

    def y_mm(qt_ms: Any) -> Any:
        return bottom - (qt_ms - low_ms[1]) / (high_ms[1] - low_ms[1]) * (bottom - top)

    drawing = Drawing(bottom + 9, right + 6)
    across, up = (np.arange(a, b + 1, c) for a, b, c in zip(low_ms, high_ms, steps_ms, strict=True))
    drawing.rules(x_mm(across), y_mm(up), PLOT_MM, UNREADABLE, 0.15)
    for rr_ms in across:
        drawing.label(x_mm(rr_ms), bottom + 3, number(rr_ms))
    for qt_ms in up:
        drawing.label(left - 4, y_mm(qt_ms), number(qt_ms))
    drawing.label((left + right) / 2, bottom + 7, say("RR, ms"))
    drawing.label(0, (top + bottom) / 2, "QT", "left")
    # A gap after each point makes it a dot.
    dots_ms = np.insert(points_ms, np.arange(1, len(points_ms)), np.nan, axis=0)
    drawing.line(x_mm(dots_ms[:, 0]), y_mm(dots_ms[:, 1]), ACCENT, 0.8)
    ends_ms = np.array([points_ms[:, 0].min(), points_ms[:, 0].max()])
    drawing.line(x_mm(ends_ms), y_mm(found["intercept_ms"] + found["slope"] * ends_ms), INK, 0.3)
    return drawing.to_json()


def _alternans(study: Summarised, found: SummaryJson) -> Section:
    title = say("T-wave alternans")
    if found["peak_uv"] is None:
        return Section(title, note=found["reason"] or NO_VALUE)
    at_s = found["at_s"]
    figures = [
        Figure(say("Peak"), number(found["peak_uv"]), say("µV"), study.moment(at_s), at_s),
        Figure(say("Noise there"), number(found["noise_uv"]), say("µV")),
        Figure(say("Lead"), found["lead"]),
        Figure(say("Rate there"), number(found["rate_bpm"]), BPM),
    ]
    note = say(
        "By modified moving average, over the first day. From 47 µV it counts as abnormal. "
        "It is not validated on patients: check the strip."
    )
    return Section(title, figures, note=note)
