"""A reviewer's corrections. They name times, not beats, so they hold for any scan of the signal."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

import numpy as np

from ..beats import classifier
from ..beats.results import Classes
from ..core.arrays import Floats, Ints, no_spans, overlaps, sums
from ..core.labels import BY_REVIEWER, CLASSES, Q
from ..core.messages import say
from ..delineation.boundaries import BOUNDARIES
from ..delineation.corrections import with_boundary
from ..delineation.results import AFTER_S, BEFORE_S
from ..pipeline.result import Scan
from ..rhythm.annotated import NAMED, Marks
from ..rhythm.episode import KINDS
from .marks import DEFINED_BY_BEATS, REPLACES, add_mark, implied_label, overruling_kinds

NEAREST_S = 0.15
PACED = "P"
BEAT_LABELS = (*CLASSES, PACED)
SPAN_LABELS = tuple(REPLACES)
ACCEPTED_RHYTHMS = ("idioventricular", "svt", "junctional", "ectopic_atrial")
"""These can lie outside every episode, and so are accepted as stretches of the timeline."""
LABELS: dict[str, tuple[str, ...]] = {
    "relabel": BEAT_LABELS,
    "insert": BEAT_LABELS,
    "delete": (),
    "group": (),
    "mark": SPAN_LABELS,
    "accept": (*KINDS, *ACCEPTED_RHYTHMS),
    "boundary": BOUNDARIES,
}
Columns = dict[str, Any]
QRS_COLUMNS = ("qrs_likeness", "qrs_widening")


@dataclass(frozen=True, kw_only=True)
class Edit:
    """``mark`` and ``accept`` take a start and an end. The other actions take beat times.

    A beat's time means the nearest beat within 150 ms, and one with none is passed over. ``label``
    is a beat class or ``P`` for paced, for ``mark`` one of ``SPAN_LABELS``, and for ``accept`` the
    episode's kind. ``group`` makes a new template of its beats. Every kind of rhythm is a label
    for ``mark``, and one that is defined by its beats, such as ``vt``, also relabels them.

    ``boundary`` moves the median beat's boundary ``label`` to a time from that beat's first sample.
    With no time, it says that there is no such P or T wave.
    """

    action: Literal["relabel", "insert", "delete", "group", "mark", "accept", "boundary"]
    times_s: tuple[float, ...]
    label: str = ""

    def __post_init__(self) -> None:
        if self.action not in LABELS:
            raise ValueError(say("There is no action {action}.", action=repr(self.action)))
        if (labels := LABELS[self.action]) and self.label not in labels:
            raise ValueError(say("The label must be one of {labels}.", labels=", ".join(labels)))
        times_s = np.array(self.times_s, dtype=np.float64)
        if not np.all((times_s >= 0) & (times_s < math.inf)):
            raise ValueError(say("Times must be seconds from the start."))
        if self.action in {"mark", "accept"} and (len(times_s) != 2 or times_s[1] <= times_s[0]):
            raise ValueError(say("A mark needs a start and a later end."))
        if self.action == "boundary":
            if len(times_s) > 1 or np.any(times_s >= BEFORE_S + AFTER_S):
                raise ValueError(say("A boundary needs one time within the median beat."))
            if not len(times_s) and self.label.startswith("qrs"):
                raise ValueError(say("A QRS boundary can be moved, but not removed."))


@dataclass(frozen=True, kw_only=True, eq=False)
class Edited:
    scan: Scan
    """A copy with the beats corrected."""
    marks_s: Marks
    """The spans under each of ``SPAN_LABELS``."""
    groups: Ints | None = None
    """For each beat, its template. Those made by ``group`` are numbered after the scan's own."""
    accepted: tuple[Edit, ...] = ()


def apply_edits(scan: Scan, edits: Iterable[Edit]) -> Edited:
    """Later edits win over earlier ones."""
    marks_s = dict.fromkeys(SPAN_LABELS, no_spans())
    edits = list(edits)
    if not edits:
        return Edited(scan=scan, marks_s=marks_s)
    if not scan.classes:
        raise ValueError(say("This scan has no beat classes to edit. Scan the recording again."))
    columns = {"time_s": scan.beat_times_s, "detection": scan.beat_confidence, **vars(scan.classes)}
    columns["groups"] = scan.classes.templates
    columns["follows_mark"] = np.zeros(len(scan.beat_times_s), dtype=np.bool_)
    columns |= {name: getattr(scan, name) for name in QRS_COLUMNS if scan.atria}
    columns = {name: values.copy() for name, values in columns.items()}
    next_group = len(scan.templates.mixed) if scan.templates else 0
    for edit, spans_s in _gathered(edits):
        times_s = np.unique(np.array(edit.times_s, dtype=np.float64))
        if spans_s is not None:
            add_mark(marks_s, scan, edit.label, np.minimum(spans_s, scan.duration_s))
        elif edit.action == "mark":
            add_mark(marks_s, scan, edit.label, np.minimum(times_s[None], scan.duration_s))
            if edit.label in overruling_kinds(scan):
                columns["follows_mark"][slice(*np.searchsorted(columns["time_s"], times_s))] = True
        elif edit.action == "boundary":
            if scan.median_beat:
                moved = with_boundary(scan.median_beat, edit.label, *edit.times_s)
                scan = replace(scan, median_beat=moved)
        else:
            if edit.action == "insert":
                columns = _insert(columns, times_s[times_s <= scan.duration_s])
            beats = nearest_beats(columns["time_s"], times_s)
            beats = beats[beats >= 0]
            if edit.action == "delete":
                columns = {name: np.delete(values, beats) for name, values in columns.items()}
            elif edit.action == "group":
                columns["groups"][beats], next_group = next_group, next_group + 1
            else:
                _relabel(columns, beats, edit.label)
    columns = _follow_marks(columns, marks_s, overruling_kinds(scan))
    scan = replace(scan, **{name: columns.pop(name) for name in QRS_COLUMNS if scan.atria})
    times_s, detection, groups = (columns.pop(name) for name in ("time_s", "detection", "groups"))
    return Edited(
        scan=replace(
            scan, beat_times_s=times_s, beat_confidence=detection, classes=Classes(**columns)
        ),
        marks_s=marks_s,
        groups=groups,
        accepted=tuple(edit for edit in edits if edit.action == "accept"),
    )


def _gathered(edits: list[Edit]) -> Iterator[tuple[Edit, Floats | None]]:
    """Take a row of like marks as one, since a verdict on a group can make thousands.

    A named rhythm is taken alone, since what it overrules depends on what fills its own span.
    """
    changes = (edit for edit in edits if edit.action != "accept")
    for (action, label), row in groupby(changes, lambda edit: (edit.action, edit.label)):
        alike = list(row)
        if action == "mark" and label not in NAMED:
            yield alike[0], np.array([edit.times_s for edit in alike], dtype=np.float64)
        else:
            yield from ((edit, None) for edit in alike)


def _follow_marks(columns: Columns, marks_s: Marks, kinds: tuple[str, ...]) -> Columns:
    """Change the beats as the marks imply. This comes last, so a replaced mark leaves no trace."""
    times_s, follows = columns["time_s"], columns["follows_mark"].copy()
    absent = follows & overlaps(times_s, times_s, marks_s["asystole"])
    for kind in (kind for kind in kinds if len(marks_s[kind])):
        paced = columns["paced"] >= classifier.PACED
        chosen, label = implied_label(kind, marks_s[kind], times_s, columns["labels"], paced)
        _relabel(columns, np.flatnonzero(chosen & follows), label)
        if kind in DEFINED_BY_BEATS:
            # Once a beat in it has been corrected, the beats themselves say what the rhythm is.
            corrected = sums(~follows, np.searchsorted(times_s, marks_s[kind])) > 0
            marks_s[kind] = marks_s[kind][~corrected]
    del columns["follows_mark"]
    return {name: values[~absent] for name, values in columns.items()} if absent.any() else columns


def _insert(columns: Columns, times_s: Floats) -> Columns:
    new_s = times_s[nearest_beats(columns["time_s"], times_s) < 0]
    new_s = new_s[np.diff(new_s, prepend=-1) > NEAREST_S]
    at = np.searchsorted(columns["time_s"], new_s)
    odds = np.append(columns["af_log_odds"][:1], columns["af_log_odds"])
    given: Columns = {"time_s": new_s, "templates": -1, "groups": -1, "qrs_likeness": 1}
    given["af_log_odds"] = odds[at] if len(odds) else 0
    return {name: np.insert(values, at, given.get(name, 0)) for name, values in columns.items()}


def _relabel(columns: Columns, beats: Ints, label: str) -> None:
    columns["labels"][beats] = Q if label == PACED else CLASSES.index(label)
    columns["detection"][beats], columns["confidence"][beats] = 1, BY_REVIEWER
    columns["follows_mark"][beats] = False
    # Q is paced or unclassifiable, so it leaves a paced beat paced.
    if label != CLASSES[Q]:
        columns["paced"][beats] = label == PACED


def nearest_beats(beats_s: Floats, times_s: Floats) -> Ints:
    """Return the index of the beat at each time, or -1."""
    if not len(beats_s):
        return np.full(len(times_s), -1)
    after = np.minimum(np.searchsorted(beats_s, times_s), len(beats_s) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(times_s - beats_s[before] < beats_s[after] - times_s, before, after)
    return np.where(np.abs(beats_s[nearest] - times_s) <= NEAREST_S, nearest, -1)
