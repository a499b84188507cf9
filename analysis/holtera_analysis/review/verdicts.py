"""A reviewer's verdict on an episode, as edits.

An episode is only a pattern of beats and spans, so a verdict changes those. That keeps every count
in step with the episodes. A verdict that cannot be carried out raises ``ValueError``.
"""

from collections.abc import Iterable

import numpy as np

from ..core.arrays import Floats, total, without
from ..core.labels import F, S, V
from ..core.messages import say
from ..rhythm.episode import Episode
from .edits import ACCEPTED_RHYTHMS, Edit
from .reviewed import ReviewedEcg

VENTRICULAR = ("v_run", "v_couplet", "bigeminy", "trigeminy")
SUPRAVENTRICULAR = ("sv_run", "sv_couplet")
TARGETS = ("v_run", "sv_run", "af", "vf", "pause", "unreadable")
"""What an episode can be retyped as."""
SPANS = ("af", "vf", "unreadable")
MOVABLE = ("v_run", "v_couplet", *SUPRAVENTRICULAR, *SPANS)
ROUNDING_S = 0.001
"""An episode's ends are rounded, and must still take in its first and last beat."""
MARGIN_S = 0.05
"""How far a span keeps from a beat that it must leave alone, or reaches past one that it holds."""


def accept(episode: Episode) -> list[Edit]:
    return [Edit(action="accept", times_s=(episode.start_s, episode.end_s), label=episode.kind)]


def reject(annotated: ReviewedEcg, episode: Episode) -> list[Edit]:
    """Ectopic beats become N. A false pause lacks beats, so it becomes unreadable."""
    if episode.kind in ACCEPTED_RHYTHMS:
        return _mark("undetermined", np.array([episode.start_s, episode.end_s]))
    span_s = _span(episode)
    if episode.kind == "unreadable" and not total(
        without(span_s[None], annotated.scan.no_signal_s)
    ):
        raise ValueError(
            say("There is no signal here. If the flat line is asystole, retype it as a pause.")
        )
    return _edits_to_remove(annotated, episode.kind, span_s)


def reject_all(annotated: ReviewedEcg, episodes: Iterable[Episode]) -> list[Edit]:
    """The beats are relabelled in one edit, which costs far less than one for each episode."""
    edits = [edit for episode in episodes for edit in reject(annotated, episode)]
    beats_s = tuple(at_s for edit in edits if edit.action == "relabel" for at_s in edit.times_s)
    relabelled = [Edit(action="relabel", times_s=beats_s, label="N")] if beats_s else []
    return [*relabelled, *(edit for edit in edits if edit.action != "relabel")]


def retype(annotated: ReviewedEcg, episode: Episode, kind: str) -> list[Edit]:
    if kind not in TARGETS:
        raise ValueError(say("An episode can be retyped as {kinds}.", kinds=", ".join(TARGETS)))
    if kind == episode.kind:
        return accept(episode)
    span_s, edits = _span(episode), []
    if kind == "unreadable":
        return (
            _edits_to_remove(annotated, "pause", span_s)
            if episode.kind == "pause"
            else _mark_unreadable(span_s)
        )
    if episode.kind in {"af", "vf"} or episode.block:
        edits = _mark(f"not_{episode.kind}", span_s)
    if episode.kind in {"vf", "unreadable"}:
        edits += _mark("readable", span_s)
    if kind in {"v_run", "sv_run"} and len(_beats(annotated, span_s)) < 2 + (
        episode.kind == "pause"
    ):
        raise ValueError(say("No beats were found here to make a run of. Insert them first."))
    if kind == "af" and episode.kind in {*VENTRICULAR, *SUPRAVENTRICULAR, "vf"}:
        edits += _relabel(annotated, span_s, "N", (S, V, F))
    if kind == "sv_run" and episode.kind in {"bigeminy", "trigeminy"}:
        return _relabel(annotated, span_s, "S", (V,))
    return edits + _edits_to_add(annotated, kind, span_s)


def move(annotated: ReviewedEcg, episode: Episode, start_s: float, end_s: float) -> list[Edit]:
    if episode.kind not in MOVABLE:
        raise ValueError(say("This episode's ends follow from its beats. Correct those instead."))
    if not 0 <= start_s < end_s <= annotated.scan.duration_s + ROUNDING_S:
        raise ValueError(say("An episode must begin before it ends, and lie within the recording."))
    old_s, new_s = _span(episode)[None], np.array([[start_s - ROUNDING_S, end_s + ROUNDING_S]])
    edits = [
        edit
        for span_s in without(old_s, new_s)
        for edit in _edits_to_remove(annotated, episode.kind, span_s)
    ]
    # A span is marked whole, since rounding would leave a crack between its old and new parts.
    whole = episode.kind in SPANS and not np.array_equal(new_s, old_s)
    for span_s in new_s if whole else without(new_s, old_s):
        edits += _edits_to_add(annotated, episode.kind, span_s)
    if not edits:
        raise ValueError(say("The episode already has these ends."))
    return edits


def _span(episode: Episode) -> Floats:
    return np.array([episode.start_s - ROUNDING_S, episode.end_s + ROUNDING_S])


def _edits_to_remove(annotated: ReviewedEcg, kind: str, span_s: Floats) -> list[Edit]:
    if kind in VENTRICULAR:
        # A pattern that the reviewer marked may hold no ventricular beat.
        return _relabel(annotated, span_s, "N", (V, F)) or _mark("undetermined", span_s) * (
            kind in {"bigeminy", "trigeminy"}
        )
    if kind in SUPRAVENTRICULAR:
        return _relabel(annotated, span_s, "N", (S,))
    if kind == "pause":
        return _mark("unreadable", span_s + np.array([MARGIN_S, -MARGIN_S]))
    if kind == "unreadable":
        spans_s = without(span_s[None], annotated.scan.no_signal_s)
        return [edit for each in spans_s for edit in _mark("readable", each)]
    # Early beats that the engine passed over because they lay in AF now count, as they should.
    return _mark(f"not_{kind}", span_s)


def _edits_to_add(annotated: ReviewedEcg, kind: str, span_s: Floats) -> list[Edit]:
    if kind in VENTRICULAR or kind in SUPRAVENTRICULAR:
        return _relabel(annotated, span_s, "V" if kind in VENTRICULAR else "S")
    if kind == "pause":
        inside_s = _beats(annotated, span_s + np.array([MARGIN_S, -MARGIN_S]))
        return [Edit(action="delete", times_s=inside_s)] * bool(inside_s)
    return _mark(kind, span_s)


def _mark_unreadable(span_s: Floats) -> list[Edit]:
    return _mark("unreadable", span_s + np.array([-MARGIN_S, MARGIN_S]))


def _mark(label: str, span_s: Floats) -> list[Edit]:
    start_s, end_s = np.maximum(span_s, 0).round(4).tolist()
    return [Edit(action="mark", times_s=(start_s, end_s), label=label)] if end_s > start_s else []


def _relabel(
    annotated: ReviewedEcg, span_s: Floats, label: str, among: tuple[int, ...] = ()
) -> list[Edit]:
    times_s = _beats(annotated, span_s, among)
    return [Edit(action="relabel", times_s=times_s, label=label)] * bool(times_s)


def _beats(
    annotated: ReviewedEcg, span_s: Floats, among: tuple[int, ...] = ()
) -> tuple[float, ...]:
    inside = slice(*np.searchsorted(annotated.beat_times_s, span_s))
    times_s = annotated.beat_times_s[inside]
    chosen = np.isin(annotated.classes.labels[inside], among) if among else slice(None)
    return tuple(times_s[chosen].tolist())
