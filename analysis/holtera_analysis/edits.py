"""A reviewer's corrections. They name times, not beats, so they hold for any scan of the signal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .arrays import Floats, Ints, no_spans, union, without
from .labels import CLASSES, Q
from .scans import Classes, Scan

NEAREST_S = 0.15
BY_REVIEWER = 2.0
"""The confidence of a corrected label, which no rule then changes."""
BEAT_ACTIONS = ("relabel", "insert", "delete")
SPAN_LABELS = ("unreadable", "af", "not_af", "not_vf")


@dataclass(frozen=True, kw_only=True)
class Edit:
    """``relabel``, ``insert`` and ``delete`` take beat times; ``mark`` takes a start and an end.

    A beat's time means the nearest beat within 150 ms, and one with none is passed over. ``label``
    is a beat class, or for ``mark`` one of ``unreadable``, ``af``, ``not_af`` and ``not_vf``.
    """

    action: Literal["relabel", "insert", "delete", "mark"]
    times_s: tuple[float, ...]
    label: str = ""

    def __post_init__(self) -> None:
        if self.action not in (*BEAT_ACTIONS, "mark"):
            raise ValueError(f"There is no action {self.action!r}.")
        labels = SPAN_LABELS if self.action == "mark" else CLASSES
        if self.action != "delete" and self.label not in labels:
            raise ValueError(f"The label must be one of {', '.join(labels)}.")
        if not all(0 <= time_s < math.inf for time_s in self.times_s):
            raise ValueError("Times must be seconds from the start.")
        if self.action == "mark" and (len(self.times_s) != 2 or np.diff(self.times_s)[0] <= 0):
            raise ValueError("A mark needs a start and a later end.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Edited:
    scan: Scan
    """A copy with the beats corrected."""
    marks_s: dict[str, Floats]
    """The spans under each of ``SPAN_LABELS``."""


def apply_edits(scan: Scan, edits: Iterable[Edit]) -> Edited:
    """Later edits win over earlier ones."""
    marks_s = dict.fromkeys(SPAN_LABELS, no_spans())
    edits = list(edits)
    if not edits:
        return Edited(scan=scan, marks_s=marks_s)
    if not scan.classes:
        raise ValueError("This scan has no beat classes to edit. Scan the recording again.")
    columns = {"time_s": scan.beat_times_s, "seen": scan.beat_confidence, **vars(scan.classes)}
    columns = {name: values.copy() for name, values in columns.items()}
    for edit in edits:
        times_s = np.unique(np.array(edit.times_s, dtype=np.float64))
        if edit.action == "mark":
            span_s = np.minimum(times_s[None], scan.duration_s)
            marks_s[edit.label] = union(marks_s[edit.label], span_s[span_s[:, 1] > span_s[:, 0]])
            if opposite := {"af": "not_af", "not_af": "af"}.get(edit.label):
                marks_s[opposite] = without(marks_s[opposite], span_s)
            continue
        if edit.action == "insert":
            new_s = times_s[_nearest(columns["time_s"], times_s) < 0]
            new_s = new_s[(np.diff(new_s, prepend=-1) > NEAREST_S) & (new_s <= scan.duration_s)]
            at = np.searchsorted(columns["time_s"], new_s)
            odds = np.append(columns["af_log_odds"][:1], columns["af_log_odds"])
            given: dict[str, Any] = {"time_s": new_s, "templates": -1}
            given["af_log_odds"] = odds[at] if len(odds) else 0
            columns = {k: np.insert(v, at, given.get(k, 0)) for k, v in columns.items()}
        beats = _nearest(columns["time_s"], times_s)
        beats = beats[beats >= 0]
        if edit.action == "delete":
            columns = {name: np.delete(values, beats) for name, values in columns.items()}
        else:
            columns["labels"][beats] = CLASSES.index(edit.label)
            columns["seen"][beats], columns["confidence"][beats] = 1, BY_REVIEWER
            columns["paced"][beats] *= CLASSES.index(edit.label) == Q
    times_s, seen = columns.pop("time_s"), columns.pop("seen")
    edited = replace(scan, beat_times_s=times_s, beat_confidence=seen, classes=Classes(**columns))
    return Edited(scan=edited, marks_s=marks_s)


def _nearest(beats_s: Floats, times_s: Floats) -> Ints:
    """Return the index of the beat at each time, or -1."""
    if not len(beats_s):
        return np.full(len(times_s), -1)
    after = np.minimum(np.searchsorted(beats_s, times_s), len(beats_s) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(times_s - beats_s[before] < beats_s[after] - times_s, before, after)
    return np.where(np.abs(beats_s[nearest] - times_s) <= NEAREST_S, nearest, -1)
