"""What a scan learnt of a patient's rhythm, against which the signal after it is compared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..core.arrays import Singles
from ..core.labels import S, V
from ..core.recording import Channel
from ..qrs.prepare import RATE, remove_baseline, resample
from ..review.reviewed import ReviewedEcg
from ..rhythm.episode import Episode
from .coverage import abnormal_rhythms

FORMAT_VERSION = 1
BEFORE, AFTER = round(0.32 * RATE), round(0.2 * RATE)
"""Samples of a beat on each side of its QRS, from before its P wave."""
LEARNT_FROM_S, FEWEST_BEATS, MEAN_OF = 20, 8, 6
SETTLED_S = 10
"""A ventricular run, or VF, may be going on until it has been over for this long."""
UNREMARKABLE = {"unreadable", "sv_couplet", "v_couplet"}
HARMLESS = {
    *("af", "flutter", "svt", "ectopic_atrial", "sv_run", "v_run", "bigeminy", "trigeminy"),
    *("bradycardia", "tachycardia", "st_depression", "vf"),
}
"""These kinds turn into an alert only through a change in the beats or in their rate."""


@dataclass(frozen=True, kw_only=True, eq=False)
class UsualRhythm:
    leads: tuple[str, ...]
    beat: Singles
    """The median conducted beat, one row a lead, with each lead's peak at 1."""
    scale_mv: Singles
    rr_s: tuple[float, float]
    mean_rr_s: tuple[float, float]
    """The least and the greatest: of single intervals, and of the means of ``MEAN_OF``."""
    wide: bool
    in_af: bool
    abnormal: bool
    """The scan found an arrhythmia, so more ectopic beats are no news."""

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "format_version": FORMAT_VERSION,
            "beat": np.rint(1000 * self.beat).astype(int).tolist(),
            "scale_mv": self.scale_mv.tolist(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any] | None) -> Self | None:
        """Another version's is left unread, since the next scan learns it again."""
        if not stored or stored["format_version"] != FORMAT_VERSION:
            return None
        return cls(
            leads=tuple(stored["leads"]),
            beat=np.array(stored["beat"], dtype=np.float32) / np.float32(1000),
            scale_mv=np.array(stored["scale_mv"], dtype=np.float32),
            rr_s=tuple(stored["rr_s"]),
            mean_rr_s=tuple(stored["mean_rr_s"]),
            wide=stored["wide"],
            in_af=stored["in_af"],
            abnormal=stored["abnormal"],
        )


def learn_rhythm(
    annotated: ReviewedEcg, episodes: Sequence[Episode], leads: Sequence[Channel]
) -> UsualRhythm | None:
    """Return nothing if only another scan can tell that the rhythm has not become dangerous."""
    end_s, times_s = annotated.scan.duration_s, annotated.beat_times_s
    shown = [each for each in episodes if not each.short and each.kind not in UNREMARKABLE]
    kinds = {each.kind for each in shown if not each.first_degree}.union(
        abnormal_rhythms(annotated)
    )
    in_run = any(x.kind in {"v_run", "vf"} and x.end_s > end_s - SETTLED_S for x in episodes)
    # A large spike looks the same whether it captures or not.
    if kinds - HARMLESS or in_run or len(annotated.spikes.times_s):
        return None
    from_s = max(int(end_s - LEARNT_FROM_S), 0)
    own = annotated.counted & annotated.sure & ((annotated.labels <= S) | annotated.paced)
    own &= (times_s > from_s + BEFORE / RATE) & (times_s < end_s - 2 * AFTER / RATE)
    ventricular = annotated.labels == V
    # A rate that has only just begun is not yet usual, since more of it may show what it is.
    settled = annotated.valid & (times_s[1:] < from_s)
    rr_s = annotated.rr_s[settled & ~(ventricular[1:] & ventricular[:-1])]
    waves_mv = filtered_leads(leads, from_s)
    if waves_mv is None or min(own.sum(), len(rr_s)) < FEWEST_BEATS:
        return None
    at = np.rint((times_s[own] - from_s) * RATE).astype(np.int64)
    beats_mv = waves_mv.take(at[:, None] + np.arange(-BEFORE, AFTER), axis=1, mode="clip")
    beat_mv = np.median(beats_mv, axis=1)
    scale_mv = np.abs(beat_mv).max(axis=1)
    if not scale_mv.all():
        return None
    means_s = np.convolve(rr_s, np.full(MEAN_OF, 1 / MEAN_OF), mode="valid")
    return UsualRhythm(
        leads=tuple(lead.name for lead in leads),
        beat=beat_mv / scale_mv[:, None],
        scale_mv=scale_mv,
        rr_s=(float(rr_s.min()), float(rr_s.max())),
        mean_rr_s=(float(means_s.min()), float(means_s.max())),
        wide=bool(annotated.wide[own].any() or annotated.paced[own].any())
        or any(each.wide for each in episodes),
        in_af=bool(len(annotated.af_s) and annotated.af_s[-1, 1] > end_s - SETTLED_S),
        abnormal=bool(shown or kinds),
    )


def filtered_leads(leads: Sequence[Channel], from_s: int) -> Singles | None:
    """Return the leads from here to their end, at ``RATE``, unless a sample is missing."""
    end_s = max(lead.duration_s for lead in leads)
    length, rows = int((end_s - from_s) * RATE) - 1, []
    for lead in leads:
        samples = lead.window(from_s, end_s)
        if len(samples) / lead.fs < length / RATE or not np.isfinite(samples).all():
            return None
        rows.append(remove_baseline(resample(samples, lead.fs))[:length])
    return np.stack(rows)
