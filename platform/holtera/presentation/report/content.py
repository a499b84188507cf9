"""Gather what the report shows, as plain data for ``report.typ`` and for the report's page."""

import datetime as dt
import re
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

from holtera_analysis import Recording
from holtera_analysis.core.messages import capitalised, joined, say, say_in

from .. import conclusion, diary, episodes, figures, tables
from ..burdens import burden_figures
from ..case import Case
from ..cautions import pressing, routine_notes
from ..comparison import compare
from ..dates import date, date_time
from ..drawings.heart_rate import draw_trend
from ..findings import findings
from ..methods import methods_used
from ..redrafting import redraft
from .appendix import appendix
from .strip_choice import choose_strips
from .wave_content import wave_content

EPISODES_LISTED, ENTRIES_LISTED, LONGEST_HEAD = 3, 60, 60
BEYOND_THE_FONT = re.compile("[^ -~¡-žȘ-țΆΈ-ΊΌΎ-ΡΣ-ώЀ-џҐґʼ№–—‘’“”…]")
SEXES = {
    "male": say_in("sex", "Male"),
    "female": say_in("sex", "Female"),
    "other": say_in("sex", "Other"),
    "unknown": say_in("sex", "Unknown"),
}
HOURS_LISTED = 7 * 24 + 2
"""A longer recording has only its table by day."""


@dataclass(frozen=True, kw_only=True)
class Cover:
    """What the report says that does not come from the recording."""

    clinic: str = ""
    address: str = ""
    logo_png: bytes = b""
    paper: str = "a4"
    reference: str = ""
    with_appendix: bool = True
    referrer: str = ""
    indication: str = ""
    conclusion: str = ""
    """Empty for the drafted one."""
    conclusion_basis: str = ""
    """The draft that it was made from, if it is to follow the findings."""
    recommendation: str = ""
    version: int = 1
    replaces: str = ""
    signer: str = ""
    credentials: str = ""
    signed_at: dt.datetime | None = None


def printable_case(case: Case) -> Case:
    """Replace unsupported characters in text from the file, which nobody can edit."""
    marks = (replace(m, text=BEYOND_THE_FONT.sub("?", m.text)) for m in case.recording.marks)
    return replace(case, recording=replace(case.recording, marks=tuple(marks)))


def drafted_conclusion(case: Case) -> str:
    return conclusion.draft(printable_case(case))


def follows_findings(case: Case, draft: str) -> bool:
    return conclusion.is_current(printable_case(case), draft)


def report_content(case: Case, cover: Cover) -> dict[str, Any]:
    case, patient, summary = printable_case(case), case.patient, case.summary
    name = joined((patient.family_name, patient.given_name), ", ") or say("No patient named")
    groups = episodes.groups(case, lambda kind: EPISODES_LISTED)
    listed, entries = findings(case), diary.entries(case, ENTRIES_LISTED)
    comparison = compare(case)
    own = redraft(cover.conclusion, cover.conclusion_basis, conclusion.draft(case))
    short_name = name if len(name) <= LONGEST_HEAD else f"{name[:LONGEST_HEAD]}…"
    return {
        **{key: value for key, value in vars(cover).items() if isinstance(value, str | int)},
        "logo": list(cover.logo_png),
        "conclusion": own.text.expandtabs(4),
        "recommendation": cover.recommendation.expandtabs(4),
        "comparison": comparison and asdict(comparison),
        "signed_at": cover.signed_at and date_time(cover.signed_at),
        "synthetic": case.synthetic,
        "engine_version": summary["engine_version"],
        "patient_name": name,
        "running_head": joined((short_name, patient.id), " · "),
        "patient": [
            (say("Record number"), patient.id or say_in("report", "Unknown")),
            (say("Born"), _birth(case)),
            (say("Sex"), SEXES[patient.sex]),
            *([(say("Device"), say("Pacemaker or ICD"))] if summary.get("pacemaker") else []),
        ],
        "recording": [
            (
                say_in("report", "Start"),
                date_time(case.start) if case.start else say("Unknown: times are from the start"),
            ),
            (
                say_in("report", "Recorded"),
                say(
                    "{length}, of which {analysable} analysable",
                    length=figures.duration(summary["duration_s"]),
                    analysable=figures.duration(summary["analyzable_s"]),
                ),
            ),
            (say("Leads"), _leads(case.recording)),
            *([(say("Methods"), capitalised(used))] if (used := methods_used(summary)) else []),
        ],
        "figures": [asdict(figure) for figure in figures.main_figures(case)],
        "warnings": [
            *(each.text for each in pressing(case.warnings, summary)),
            *(say("The conclusion may be out of date. {line}", line=each) for each in own.outdated),
        ],
        "notes": routine_notes(summary),
        "burdens": [asdict(figure) for figure in burden_figures(summary, listed)],
        "trend": draw_trend(case),
        "findings": [asdict(each) | {"level": each.level} for each in listed],
        "episodes": [asdict(group) for group in groups.values()],
        "diary": [asdict(entry) for entry in entries],
        "diary_count": len(diary.notes(case)),
        "appendix": [asdict(each) for each in appendix(case)] if cover.with_appendix else [],
        "period_tables": [
            asdict(table)
            for table in tables.period_tables(case, fewest_hours=1 + (summary["duration_s"] < 600))
            if len(table.rows) <= HOURS_LISTED
        ],
        "strips": choose_strips(case, listed, entries),
        **wave_content(case),
    }


def _leads(recording: Recording) -> str:
    groups = groupby(recording.recorded_leads or recording.channels, lambda lead: lead.fs)
    return joined(
        (
            say("{leads} at {fs:g} Hz", leads=", ".join(lead.name for lead in leads), fs=fs)
            for fs, leads in groups
        ),
        "; ",
    )


def _birth(case: Case) -> str:
    born = case.patient.birth_date
    if born is None:
        return say_in("report", "Unknown")
    if (
        case.start is None
        or not born <= (day := case.start.date()) <= dt.datetime.now(dt.UTC).date()
    ):
        return date(born)
    return say("{born} (aged {age} when recorded)", born=date(born), age=case.patient.age_on(day))
