"""What each panel of the workstation shows. A panel's template has its name."""

from collections.abc import Callable
from typing import Any

import numpy as np
from django.core.paginator import Paginator
from django.http import QueryDict

from holtera.core.exceptions import RefusalError
from holtera.presentation import diary, episodes, figures, shapes, tables
from holtera.presentation.beats import describe_beat
from holtera.presentation.case import Case
from holtera.presentation.cautions import routine_notes
from holtera.presentation.drawings.median_beats import PER_ROW, draw_medians
from holtera.presentation.exports import KINDS as EXPORT_KINDS
from holtera.presentation.findings import findings
from holtera.presentation.holter_measures import holter_sections
from holtera.presentation.like_episodes import like_episodes
from holtera.presentation.methods import STAGES, methods_used
from holtera.presentation.report.wave_content import wave_content
from holtera.studies.models import Study
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.methods import NAMES
from holtera_analysis.twelve_lead.findings import STATEMENTS

from ..serializers import BeatSelectionSerializer
from ..services.selections import PAIRS, select
from .boundaries import editor
from .guide import guide
from .signal_lab import lab

Context = dict[str, Any]
SERIOUS_KINDS = ("vf", "v_run", "pause", "av_block", "af")
LISTED, LISTED_IF_SERIOUS, RARE = 5, 30, 10
SUPERIMPOSED, MEMBERS_A_PAGE, ENTRIES_LISTED, HISTORY_LISTED = 10, 48, 300, 200
CONDITIONS = {
    "rhythm_disturbance": say("rhythm disturbance"),
    "extrasystoles": say("extrasystoles"),
    "ischaemia": say("ischaemia"),
    "ventricular_hypertrophy": say("ventricular hypertrophy"),
}


def _findings(study: Study, case: Case, query: QueryDict) -> Context:
    return {
        "findings": findings(case),
        "notes": routine_notes(case.summary),
        "lead_table": tables.lead_table(case),
    }


def _episodes(study: Study, case: Case, query: QueryDict) -> Context:
    """The query says how many of a kind to list, where the reviewer has asked for more."""

    def listed(kind: str) -> int:
        asked = query.get(kind, "")[:5]
        usual = LISTED_IF_SERIOUS if kind in SERIOUS_KINDS else LISTED
        return int(asked) if asked.isdecimal() else usual

    alike = like_episodes(case).values()
    return {
        "groups": [
            (group, [each for each in alike if each.kind == kind and len(each.episodes) > 1])
            for kind, group in episodes.groups(case, listed).items()
        ]
    }


def _templates(study: Study, case: Case, query: QueryDict) -> Context:
    """List the large templates first, since reviewing them covers the most beats."""
    rare = {each["id"] for each in case.summary.get("templates", []) if each["beats"] < RARE}
    every = shapes.template_shapes(case, SUPERIMPOSED)
    return {"shapes": sorted(every, key=lambda shape: shape.id in rare)}


def _members(study: Study, case: Case, query: QueryDict) -> Context:
    among = BeatSelectionSerializer(data=query)
    if not among.is_valid():
        raise RefusalError(say("Give the intervals as numbers."))
    selection, gallery, annotated = (
        select(study, case, among.validated_data),
        case.gallery(),
        case.annotated,
    )
    times_s = selection.times_s
    if len(times_s) and "template" in among.validated_data:
        times_s = times_s[np.argsort(-gallery.oddness(times_s), kind="stable")]
    page = Paginator(range(len(times_s)), MEMBERS_A_PAGE).get_page(query.get("page"))
    context: Context = {"selection": selection, "page": page}
    if len(shown_s := times_s[list(page)] if len(times_s) else times_s):
        typical, beats = gallery.typical(times_s)[None], gallery.shapes(shown_s)
        heights = shapes.fitted(
            np.concatenate([typical, beats]), np.concatenate([typical, beats]), typical
        )
        context["typical"] = shapes.svg_path(heights[0])
        context["members"] = [
            describe_beat(annotated, at)
            | {"path": shapes.svg_path(own), "when": case.moment(time_s)}
            for at, own, time_s in zip(
                np.searchsorted(annotated.beat_times_s, shown_s), heights[1:], shown_s, strict=True
            )
        ]
    return context


def _rr(study: Study, case: Case, query: QueryDict) -> Context:
    return {"hrv": figures.hrv_figures(case), "hrv_note": figures.hrv_note(case), "pairs": PAIRS}


def _hours(study: Study, case: Case, query: QueryDict) -> Context:
    return {"tables": tables.period_tables(case, fewest_hours=1)}


def _measures(study: Study, case: Case, query: QueryDict) -> Context:
    return {"sections": list(holter_sections(case))}


def _diary(study: Study, case: Case, query: QueryDict) -> Context:
    return {
        "entries": diary.entries(case, ENTRIES_LISTED),
        "entry_count": len(diary.notes(case)),
        "pins": [(pin, case.moment(pin.time_s)) for pin in case.pins],
    }


def _waves(study: Study, case: Case, query: QueryDict) -> Context:
    content, beat = wave_content(case), case.summary.get("median_beat")
    for each in content["statements"]:
        finding = each["finding"]
        leads = [weight["lead"] for weight in finding["weights"]] + finding["leads"]
        shown = list(dict.fromkeys(leads))[:PER_ROW]
        each["drawing"] = draw_medians(case, None, shown, finding["weights"]) if shown else None
    return content | {
        "editor": beat and editor(case),
        "scores": case.summary["scores"],
        "conditions": [
            (CONDITIONS[name], each)
            for name, each in (case.summary.get("conditions") or {}).items()
        ],
        "known_statements": STATEMENTS.values(),
        "duration_s": case.summary["duration_s"],
    }


def _details(study: Study, case: Case, query: QueryDict) -> Context:
    device, corrections = case.recording.device, study.corrections.defer("steps")
    return {
        "device": " ".join(vars(device).values()) if device else "",
        "stages": [
            (stage, words, NAMES[stage], case.summary.get("methods", {}).get(stage))
            for stage, words in STAGES.items()
        ],
        "methods": methods_used(case.summary),
        "export_kinds": EXPORT_KINDS.items(),
        "history": [
            (each, case.moment(each.at_s), each.number in study.applied)
            for each in corrections.order_by("-number")[:HISTORY_LISTED]
        ],
        "history_count": corrections.count(),
    }


TABS = {
    "guide": say_in("tab", "Review"),
    "findings": say("Findings"),
    "episodes": say("Episodes"),
    "templates": say("Templates"),
    "rr": "RR",
    "hours": say_in("tab", "Hours"),
    "diary": say("Diary"),
    "details": say("Details"),
    "waves": say("Waves"),
    "lab": say("Signal lab"),
    "measures": say_in("tab", "Measures"),
}
PANELS: dict[str, Callable[[Study, Case, QueryDict], Context]] = {
    "guide": guide,
    "findings": _findings,
    "episodes": _episodes,
    "templates": _templates,
    "members": _members,
    "rr": _rr,
    "hours": _hours,
    "measures": _measures,
    "diary": _diary,
    "details": _details,
    "waves": _waves,
    "lab": lab,
}
