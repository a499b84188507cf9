"""A scan with edits and thresholds laid over it. Every figure and episode starts from this."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..beats.comparison import qrs_width_index
from ..beats.results import Classes
from ..core.arrays import Mask, no_spans, overlaps, time_within, union, without
from ..core.labels import BY_REVIEWER, N, Q, S
from ..core.recording import STRIP_S
from ..core.thresholds import SURE_PROBABILITY, Thresholds
from ..pacing.beats import paced_beats
from ..pacing.results import ATRIAL, FUSION, VENTRICULAR, Spikes
from ..pipeline.result import Scan
from ..quality.dropouts import arrived_s, holes_in, rows_across, significant_holes, spanned
from ..rhythm.af import af_spans
from ..rhythm.annotated import AnnotatedEcg, marked_otherwise_s
from ..rhythm.kinds import AF_KINDS
from ..rhythm.pairing import Beats
from ..rhythm.timeline import decode_rhythm
from .edits import Edit, apply_edits
from .median_beat import with_reviewed_beat
from .rhythms import reviewed_timeline

BUNDLE_BRANCH = 0.5
WIDE_QRS_INDEX = 0.9


@dataclass(frozen=True, kw_only=True, eq=False)
class ReviewedEcg(AnnotatedEcg):
    """An annotated ECG with its whole scan, and the episodes that the reviewer has accepted."""

    scan: Scan
    original: Scan
    """The scan with no edits."""
    accepted: tuple[Edit, ...]


def annotate(
    scan: Scan,
    *,
    edits: Iterable[Edit] = (),
    thresholds: Thresholds | None = None,
    pacemaker: bool = False,
) -> ReviewedEcg:
    original, edits = scan, list(edits)
    thresholds, edited = thresholds or Thresholds(), apply_edits(scan, edits)
    scan, marks_s, times_s = edited.scan, edited.marks_s, edited.scan.beat_times_s
    classes = scan.classes or Classes.from_intervals(np.full(len(times_s), -1, dtype=np.float32))

    vf_s = without(scan.vf_s, union(marks_s["not_vf"], marks_s["unreadable"]))
    missing_s = union(no_spans(), *(lead.faults_s["missing"] for lead in scan.leads))
    holes_s = without(holes_in(scan.no_signal_s, missing_s), marks_s["unreadable"])
    rows = rows_across(vf_s, holes_s)
    seen_s = arrived_s(spanned(vf_s, rows), significant_holes(holes_s))
    vf_s = vf_s[
        np.repeat(seen_s >= min(thresholds.vf_s, 0.9 * scan.duration_s), np.diff(rows)[:, 0])
    ]
    vf_s = union(vf_s, marks_s["vf"])
    # Where the reviewer has rejected VF, the detected beats cannot be trusted either.
    rejected_s = without(scan.vf_s, without(scan.vf_s, marks_s["not_vf"]))
    unreadable_s = union(scan.no_signal_s, scan.obscured_s, marks_s["unreadable"], rejected_s)
    unreadable_s = without(unreadable_s, union(vf_s, marks_s["readable"]))
    left_out_s = union(unreadable_s, vf_s)
    counted = ~overlaps(times_s, times_s, left_out_s)
    valid = ~overlaps(times_s[:-1], times_s[1:], left_out_s)
    hiding_s = without(left_out_s, without(holes_s, significant_holes(holes_s)))
    hiding_s = union(hiding_s, without(scan.obscured_s, marks_s["readable"]))

    paced = counted & paced_beats(times_s, classes, pacemaker=pacemaker)
    spikes = scan.spikes if scan.spikes and (pacemaker or scan.spikes.answered) else Spikes()
    spikes = spikes.outside(left_out_s)
    atrial_paced = counted & spikes.leading(times_s, ATRIAL) & (paced | (classes.labels <= S))
    labels = np.where(counted & ~paced & bool(scan.classes), classes.labels, Q)
    ones = np.ones(len(times_s), dtype=np.float32)
    beats = Beats(
        duration_s=scan.duration_s,
        times_s=times_s,
        labels=labels,
        paced=paced | atrial_paced,
        af_log_odds=classes.af_log_odds,
        qrs_likeness=ones if scan.qrs_likeness is None else scan.qrs_likeness,
        qrs_widening=0 * ones if scan.qrs_widening is None else scan.qrs_widening,
        unreadable_s=unreadable_s,
        vf_s=vf_s,
    )
    decoded = decode_rhythm(beats, scan.atria, thresholds)
    if not scan.classes:
        decoded = decoded.overlaid("undetermined", decoded.spans_s("asystole"))

    af_s = union(af_spans(scan, classes, valid, decoded), *(marks_s[kind] for kind in AF_KINDS))
    af_s = without(af_s, union(marks_s["not_af"], marked_otherwise_s(marks_s, *AF_KINDS), vf_s))
    readable_af_s = af_s[:, 1] - af_s[:, 0] - time_within(af_s, unreadable_s)
    af_s, readable_af_s = af_s[readable_af_s > 0], readable_af_s[readable_af_s > 0]
    af_counts = (readable_af_s >= thresholds.af_s) | (scan.duration_s <= STRIP_S)

    automatic = classes.confidence != BY_REVIEWER
    timeline = reviewed_timeline(decoded, af_s, marks_s)
    not_early = overlaps(times_s, times_s, af_s) | atrial_paced
    labels[(labels == S) & automatic & not_early] = N
    if scan.atria:
        timeline = timeline.with_atrial_runs(labels, thresholds, marked_otherwise_s(marks_s))
    artefact = (classes.labels == Q) & ~paced & automatic
    return ReviewedEcg(
        scan=with_reviewed_beat(original, edits, scan, paced=paced, counted=counted, valid=valid),
        original=original,
        classes=classes,
        thresholds=thresholds,
        marks_s=marks_s,
        accepted=edited.accepted,
        beat_times_s=times_s,
        labels=labels,
        templates=classes.templates if edited.groups is None else edited.groups,
        paced=paced,
        paced_by_spike=paced & spikes.leading(times_s, VENTRICULAR, FUSION),
        atrial_paced=atrial_paced,
        spikes=spikes,
        bundle_branch=(labels == N) & (classes.bundle_branch >= BUNDLE_BRANCH),
        wide=_in_wide_template(scan, classes) & (labels <= S) & automatic,
        counted=counted,
        sure=(scan.beat_confidence >= SURE_PROBABILITY) & ~artefact,
        rr_s=np.diff(times_s),
        valid=valid,
        followed=valid | ~overlaps(times_s[:-1], times_s[1:], hiding_s),
        unreadable_s=unreadable_s,
        holes_s=holes_s,
        flat_s=without(scan.flat_s, union(marks_s["readable"], marks_s["vf"])),
        vf_s=vf_s,
        timeline=timeline,
        af_s=af_s,
        af_counts=af_counts,
    )


def _in_wide_template(scan: Scan, classes: Classes) -> Mask:
    widths = np.empty(0)
    if scan.templates:
        sizes = np.ptp(scan.templates.shapes_mv, axis=2)
        widths = np.average(qrs_width_index(scan.templates.shapes_mv), axis=1, weights=sizes + 1e-9)
    return np.asarray(np.append(widths > WIDE_QRS_INDEX, False)[classes.templates])
