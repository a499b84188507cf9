"""The annotated ECG: beats, classes and marked spans, which every rhythm rule starts from."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..beats.results import Classes, Templates
from ..core.arrays import Floats, Ints, Mask, Singles, no_spans, time_within, union
from ..core.messages import coded
from ..core.recording import STRIP_S
from ..core.thresholds import Thresholds
from ..delineation.atrial import AtrialActivity
from ..delineation.results import MedianBeat, Stretch, WaveTrend
from ..pacing.results import Spikes
from ..quality.leads import LeadQuality
from .kinds import KINDS
from .timeline import Rhythm, Timeline

Marks = dict[str, Floats]
NAMED = tuple(kind for kind in KINDS if kind not in {"vf", "unreadable"})
"""The rhythms whose marks exclude one another. VF and unreadable time lie over them."""
MARKED = coded("marked")


def marked_otherwise_s(marks_s: Marks, *kinds: str) -> Floats:
    """Return the time in which the reviewer has named a rhythm that is none of these."""
    return union(*(marks_s[kind] for kind in NAMED if kind not in kinds))


@dataclass(frozen=True, kw_only=True, eq=False)
class EcgScan:
    """What the ECG leads showed. Times are seconds from the start."""

    duration_s: float
    beat_times_s: Floats
    beat_confidence: Floats
    """The probability that each detection is a beat."""
    no_signal_s: Floats
    """``[start, end]`` rows in which every lead is missing, flat or clipped."""
    obscured_s: Floats
    """``[start, end]`` rows with signal, but no beats that can be told apart."""
    vf_s: Floats = field(default_factory=no_spans)
    """``[start, end]`` rows of ventricular flutter or fibrillation, however short."""
    classes: Classes | None = None
    """Absent from a scan of format 1, in which beats and rhythms were not assessed."""
    templates: Templates | None = None
    leads: tuple[LeadQuality, ...] = ()
    median_beat: MedianBeat | None = None
    """Absent if no beats are clear and alike, and in scans older than format 3."""
    stretch: Stretch | None = None
    """The signal of the median beat. Absent from scans older than format 4."""
    wave_trend: WaveTrend | None = None
    """Absent from a strip."""
    blocked_p_s: Floats | None = None
    """The P waves that no QRS follows. ``None`` if they were not looked for."""
    atria: AtrialActivity | None = None
    """Absent, like the next two, from scans older than format 4."""
    qrs_likeness: Singles | None = None
    """For each beat, as ``Beats`` has it. So is the next."""
    qrs_widening: Singles | None = None
    spikes: Spikes | None = None
    """``None`` if pacing spikes were not looked for."""


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnotatedEcg:
    """A scan with edits and thresholds applied. Interval ``i`` is from beat ``i`` to the next."""

    scan: EcgScan
    """With the beats corrected."""
    classes: Classes
    thresholds: Thresholds
    marks_s: Marks
    """The spans that the reviewer marked, by label."""
    beat_times_s: Floats
    labels: Ints
    """The final class of each beat. One that is not counted is Q."""
    templates: Ints
    """The template of each beat, after any merging and splitting, or -1."""
    paced: Mask
    """For each beat: its ventricles are paced, wholly or in fusion."""
    paced_by_spike: Mask
    """For each beat: it is paced, and a spike shows it. The others are known by their shape."""
    atrial_paced: Mask
    spikes: Spikes
    """The pacemaker's, in readable time."""
    bundle_branch: Mask
    wide: Mask
    """For each beat: the engine calls it N or S, and its template is as wide as a V beat's."""
    counted: Mask
    """For each beat: it lies neither in unreadable time nor in VF."""
    sure: Mask
    """For each beat: its detection is confident, and it is no artefact."""
    rr_s: Floats
    valid: Mask
    """For each interval: no unreadable time or VF lies in it."""
    followed: Mask
    """For each interval: it is valid, but for holes too short to hide a beat."""
    unreadable_s: Floats
    holes_s: Floats
    """The unreadable time that is only a short loss of samples."""
    flat_s: Floats
    vf_s: Floats
    timeline: Timeline
    af_s: Floats
    """All AF and flutter, which may reach across unreadable time and ventricular runs."""
    af_counts: Mask
    """For each span of AF: it is long enough to count."""

    @cached_property
    def rhythms(self) -> tuple[Rhythm, ...]:
        """The timeline's stretches with their evidence."""
        rhythms, stretches_s = list(self.timeline.rhythms()), self.timeline.stretches_s
        for code, kind in enumerate(KINDS):
            marked = time_within(stretches_s, self.marks_s[kind]) > np.diff(stretches_s)[:, 0] / 2
            for at in np.flatnonzero(marked & (self.timeline.codes == code)).tolist():
                rhythms[at] = replace(
                    rhythms[at], evidence=MARKED, uncertain=kind == "undetermined"
                )
        return tuple(rhythms)

    def rhythms_in(self, start_s: float, end_s: float, *kinds: str) -> list[Rhythm]:
        """Return the stretches that lie partly in this span, cut to it, the longest first."""
        edges_s = self.timeline.edges_s
        first, stop = np.searchsorted(edges_s, [start_s + 1e-3, end_s - 1e-3])
        found = [
            replace(each, start_s=max(each.start_s, start_s), end_s=min(each.end_s, end_s))
            for each in self.rhythms[max(first - 1, 0) : stop]
            if each.kind in (kinds or KINDS)
        ]
        return sorted(found, key=lambda each: each.start_s - each.end_s)

    @property
    def is_strip(self) -> bool:
        return self.scan.duration_s <= STRIP_S

    @property
    def flat_after_beats_s(self) -> Floats:
        first_s = np.append(self.beat_times_s[self.counted][:1], self.vf_s[:1]).min(initial=np.inf)
        return np.asarray(self.flat_s[self.flat_s[:, 0] > first_s])
