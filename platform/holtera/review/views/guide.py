"""The guided review: its list of stops, and the page of small strips at each."""

from collections.abc import Sequence
from typing import Any

from django.core.paginator import Paginator
from django.http import QueryDict

from holtera.presentation.case import Case
from holtera.presentation.findings import findings
from holtera.presentation.findings.finding import Finding
from holtera.presentation.guide import Stop, stop_of, stops
from holtera.presentation.like_episodes import like_episodes
from holtera.presentation.small_strips import small_strip
from holtera.studies.models import Study
from holtera_analysis.core.messages import spoken

STRIPS_A_PAGE = 24


def itinerary(case: Case, listed: Sequence[Finding]) -> list[dict[str, Any]]:
    return [_brief(each) for each in stops(case, listed, list(like_episodes(case).values()))]


def guide(study: Study, case: Case, query: QueryDict) -> dict[str, Any]:
    """Any group of like episodes can be shown, also one at which the review does not stop."""
    key, groups = query.get("stop", ""), like_episodes(case)
    stop = (
        stop_of(case, groups[key])
        if key in groups
        else next((s for s in stops(case, findings(case), []) if s.key == key), None)
    )
    if stop is None:
        return {}
    page = Paginator(range(stop.count), STRIPS_A_PAGE).get_page(query.get("page"))
    sights = stop.sights(slice(page.start_index() - 1, page.end_index()))
    return {
        "stop": stop,
        "brief": _brief(stop),
        "page": page,
        "sights": [
            (each, case.moment((each.span_s or (each.at_s,))[0]), small_strip(case, each))
            for each in sights
        ],
    }


def _brief(stop: Stop) -> dict[str, Any]:
    return {name: spoken(value) for name, value in vars(stop).items() if name != "sights"}
