"""The tables by hour, by day and by lead, as text. The page and the PDF both use this."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

from holtera_analysis.scans import LEAD_FAULTS

from .figures import duration, moment, number, per_cent
from .models import Study

PERIOD_COLUMNS = {
    "beats": "Beats",
    "min_bpm": "Min",
    "mean_bpm": "Mean",
    "max_bpm": "Max",
    "V": "V",
    "v_runs": "V runs",
    "S": "S",
    "sv_runs": "S runs",
    "pauses": "Pauses",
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


def period_tables(study: Study) -> list[Table]:
    """A table of one row would only repeat the figures, and is left out."""
    tables = []
    for key, title in (("days", "By day"), ("hours", "By hour")):
        if len(periods := study.summary.get(key, [])) > 1:
            columns = ["From", "Analysable", *PERIOD_COLUMNS.values(), "AF, min"]
            changes = len({(each["clock"] or "")[-6:] for each in periods}) > 1
            tables.append(Table(title, columns, [_row(study, each, changes) for each in periods]))
    return tables


def _row(study: Study, period: dict[str, Any], clock_changes: bool) -> Row:
    start = moment(study, period["start_s"]).rpartition(":")[0]
    if period["clock"]:
        clock = dt.datetime.fromisoformat(period["clock"]).astimezone(study.clinic.zone)
        start = f"{clock.day} {clock:%b %H:%M}" + f" {clock:%Z}" * clock_changes
    analyzable_s, af_s = period["analyzable_s"], period["af_s"]
    cells = [
        start,
        # Rounded down, so that a whole hour means that nothing was left out.
        duration(analyzable_s if analyzable_s < 60 else 60 * math.floor(analyzable_s / 60))
        if analyzable_s
        else "none",
        *(number(period[key]) for key in PERIOD_COLUMNS),
        "<1" if 0 < (af_s or 0) < 60 else number(af_s and af_s / 60),
    ]
    return Row(cells, period["start_s"])


def lead_table(study: Study) -> Table | None:
    names, duration_s = ("good", *LEAD_FAULTS), study.summary["duration_s"]
    rows = [
        Row([lead["name"], *(per_cent(100 * lead[f"{name}_s"] / duration_s) for name in names)])
        for lead in study.summary.get("leads", [])
    ]
    return Table("Signal quality", ["Lead", *map(str.title, names)], rows) if rows else None
