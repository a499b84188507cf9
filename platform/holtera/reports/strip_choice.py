"""Choose the report's strips: the worst of each finding, and the signal behind each figure."""

from collections.abc import Iterator
from typing import Any

from holtera.studies import figures, results
from holtera.studies.episodes import Group, Shown, show
from holtera.studies.models import Study
from holtera_analysis import Recording

from .strips import STRIP_S, draw_strip

MARKS_DRAWN = 5


def choose_strips(
    study: Study, recording: Recording, groups: dict[str, Group]
) -> list[dict[str, Any]]:
    titles: dict[float, list[str]] = {}
    moments = [*_of_episodes(study, groups), *_of_figures(study, has_pause="pause" in groups)]
    moments += [(f"Event mark: {m.text[:60]}", m.time_s) for m in recording.marks[:MARKS_DRAWN]]
    for title, at_s in moments or [("Start of the recording", 0.0)]:
        start_s = max(min(at_s - STRIP_S / 2, recording.duration_s - STRIP_S), 0)
        start_s = next((other for other in titles if abs(other - start_s) < 0.5), start_s)
        titles.setdefault(start_s, []).append(title)

    strips = []
    for start_s, names in titles.items():
        drawing, notes = draw_strip(
            recording.recorded_leads,
            results.annotations(study, start_s, start_s + STRIP_S)["beats"],
            results.reading_of(study).unreadable_s,
            start_s,
        )
        strips.append(
            {
                "title": " · ".join(names),
                "note": " · ".join([f"from {figures.moment(study, start_s)}", *notes]),
                "drawing": drawing,
            }
        )
    return strips


def _of_episodes(study: Study, groups: dict[str, Group]) -> Iterator[tuple[str, float]]:
    for kind, group in groups.items():
        shown: list[Shown] = group.worst[:1]
        if kind in {"v_run", "sv_run"}:
            ectopy = study.summary["ventricular" if kind == "v_run" else "supraventricular"]
            shown += [show(study, ectopy[which]) for which in ("longest_run", "fastest_run")]
        for each in dict.fromkeys(shown):
            title = f"{group.name}: {', '.join([each.size, *each.tags])}"
            if kind == "pause":
                yield from _whole(title, each.span_s)
            else:
                fits = each.span_s[1] - each.span_s[0] < STRIP_S - 1
                yield title, sum(each.span_s) / 2 if fits else each.at_s


def _of_figures(study: Study, *, has_pause: bool) -> Iterator[tuple[str, float]]:
    for figure in figures.main_figures(study):
        title = f"{figure.label}: {figure.value} {figure.unit}"
        if figure.span_s and not has_pause:
            yield from _whole(title, figure.span_s)
        elif figure.at_s is not None and not figure.span_s:
            yield title, figure.at_s


def _whole(title: str, span_s: tuple[float, float]) -> Iterator[tuple[str, float]]:
    """The middle of a long pause is a bare line, so its two ends are shown instead."""
    if span_s[1] - span_s[0] <= STRIP_S - 1:
        yield title, sum(span_s) / 2
    else:
        yield from ((f"{title} (onset)", span_s[0] + 1), (f"{title} (end)", span_s[1] - 1))
