"""The manager's page: how much was done, and how soon."""

import io
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import attachment, clinic_page
from holtera.core.languages import ENGLISH, in_language
from holtera.core.spreadsheets import write_csv
from holtera_analysis.core.messages import say

from ..services.workload import workload

PERIODS, USUAL_PERIOD = ("4", "13", "26", "52"), "13"
HEADINGS = {
    "orders": say("Orders"),
    "studies": say("Studies"),
    "reports": say("Reports"),
    "turnaround_median_h": say("Turnaround, median, h"),
    "turnaround_90th_h": say("Turnaround, 90%, h"),
    "overdue_orders": say("Overdue orders"),
    "critical_results": say("Critical results"),
    "acknowledgement_median_min": say("Acknowledged in, median, min"),
    "unacknowledged": say("Not acknowledged"),
    "alerts": say("Alerts"),
    "answer_median_min": say("Alert answered in, median, min"),
    "answer_90th_min": say("Alert answered in, 90%, min"),
    "unanswered_alerts": say("Not answered"),
}
COLUMNS = {
    "week": tuple(HEADINGS),
    "practice": tuple(HEADINGS)[:9],
    "reader": tuple(HEADINGS)[2:6],
}
CHARTED = ("studies", "turnaround_median_h", "overdue_orders", "answer_median_min")
CHART_WIDTH, CHART_HEIGHT = 520, 110
Rows = list[tuple[Any, dict[str, float | None]]]


@clinic_page(Permission.ADMINISTER)
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.FIGURES_READ)
    weeks = request.GET["weeks"] if request.GET.get("weeks") in PERIODS else USUAL_PERIOD
    found = workload(int(weeks))
    groups: dict[str, Rows] = {
        "week": [(monday, each.figures()) for monday, each in found.by_week.items()],
        "practice": [(key[0], each.figures()) for key, each in sorted(found.by_practice.items())],
        "reader": [(key[0], each.figures()) for key, each in sorted(found.by_reader.items())],
    }
    tables = {
        by: [(name, [figures[column] for column in COLUMNS[by]]) for name, figures in rows]
        for by, rows in groups.items()
    }
    if (by := request.GET.get("csv", "")) in tables:
        with in_language(ENGLISH):
            lines = [(by, *COLUMNS[by]), *((str(name), *cells) for name, cells in tables[by])]
            write_csv(lines, text := io.StringIO())
        return attachment(f"work-by-{by}.csv", text.getvalue().encode("utf-8-sig"), "text/csv")
    context = {
        "weeks": weeks,
        "periods": PERIODS,
        "charts": [_chart(groups["week"], column) for column in CHARTED],
        "tables": [
            (by, [HEADINGS[column] for column in COLUMNS[by]], rows[::-1] if by == "week" else rows)
            for by, rows in tables.items()
        ],
    }
    return render(request, "telemedicine/workload.html", context)


def _chart(weeks: Rows, column: str) -> dict[str, Any]:
    """A week with nothing to measure has no bar, and one that measured 0 has a flat one."""
    values = [figures[column] for _, figures in weeks]
    top, step = max(filter(None, values), default=0), CHART_WIDTH / len(weeks)
    bars = [
        {"x": at * step, "y": CHART_HEIGHT - height, "height": height, "week": week, "value": value}
        for at, ((week, _), value) in enumerate(zip(weeks, values, strict=True))
        if value is not None
        for height in [max(CHART_HEIGHT * value / (top or 1), 1)]
    ]
    ends = {"first": weeks[0][0], "last": weeks[-1][0]}
    return {"title": HEADINGS[column], "top": top, "width": 0.8 * step, "bars": bars, **ends}
