"""The tables by hour, by day and by lead, as text."""

import math
from dataclasses import dataclass

from holtera_analysis.core.messages import say, say_in
from holtera_analysis.quality.leads import LEAD_FAULTS

from .case import Case, SummaryJson
from .dates import day_time
from .figures import NO_VALUE, duration, number, per_cent

PERIOD_COLUMNS = {
    "beats": say("Beats"),
    "min_bpm": say_in("rate", "Min"),
    "mean_bpm": say_in("rate", "Mean"),
    "max_bpm": say_in("rate", "Max"),
    "V": "V",
    "v_runs": say("V runs"),
    "S": "S",
    "sv_runs": say("S runs"),
    "pauses": say("Pauses"),
}
QUALITIES = {
    "good": say_in("signal", "Good"),
    "missing": say_in("signal", "Missing"),
    "flat": say_in("signal", "Flat"),
    "clipped": say_in("signal", "Clipped"),
    "noisy": say_in("signal", "Noisy"),
    "calibration": say_in("signal", "Calibration"),
    "handling": say_in("signal", "Handling"),
}


@dataclass(frozen=True)
class Row:
    cells: list[str]
    at_s: float | None = None


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[Row]


def period_tables(case: Case, fewest_hours: int = 2) -> list[Table]:
    """A table of one row only repeats the figures."""
    tables = []
    for key, title, fewest in (
        ("days", say_in("table", "By day"), 2),
        ("hours", say("By hour"), fewest_hours),
    ):
        if len(periods := case.summary.get(key, [])) >= fewest:
            columns = [
                say_in("time", "From"),
                say("Analysable"),
                *PERIOD_COLUMNS.values(),
                say("AF, min"),
            ]
            changes = len({(each["clock"] or "")[-6:] for each in periods}) > 1
            tables.append(Table(title, columns, [_row(case, each, changes) for each in periods]))
    return tables


def _row(case: Case, period: SummaryJson, clock_changes: bool) -> Row:
    start: str = case.moment(period["start_s"]).rpartition(":")[0]
    if clock := case.clock_time(period["start_s"] + 1e-3):
        start = day_time(clock, "%H:%M %Z" if clock_changes else "%H:%M")
    analyzable_s, af_s = period["analyzable_s"], period["af_s"]
    cells = [
        start,
        # Rounded down, so that a whole hour means that nothing was left out.
        duration(analyzable_s if analyzable_s < 60 else 60 * math.floor(analyzable_s / 60))
        if analyzable_s
        else say_in("time", "none"),
        *(number(period[key]) for key in PERIOD_COLUMNS),
        "<1" if 0 < (af_s or 0) < 60 else number(af_s and af_s / 60),
    ]
    return Row(cells, period["start_s"])


def lead_table(case: Case) -> Table | None:
    names, duration_s = ("good", *LEAD_FAULTS), case.summary["duration_s"]

    def share(seconds: float | None) -> str:
        """An older summary lacks the kinds of fault that were not looked for then."""
        return NO_VALUE if seconds is None else per_cent(100 * seconds / duration_s)

    rows = [
        Row([lead["name"], *(share(lead.get(f"{name}_s")) for name in names)])
        for lead in case.summary.get("leads", [])
    ]
    return (
        Table(say("Signal quality"), [say("Lead"), *(QUALITIES[name] for name in names)], rows)
        if rows
        else None
    )
