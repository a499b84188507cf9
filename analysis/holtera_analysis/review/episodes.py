"""All the episodes and rhythms of a reviewed ECG."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..core.arrays import Floats, overlaps, sums, time_within, union
from ..core.messages import capitalised, coded, facts, joined, with_stop, without_stop
from ..core.remembering import remembered
from ..quality.dropouts import joined_across
from ..quality.leads import near_handling, no_signal_causes
from ..rhythm.annotated import MARKED
from ..rhythm.av_block import av_blocks
from ..rhythm.ectopy import bigeminy_and_trigeminy, couplets_and_runs
from ..rhythm.episode import Episode, LeadReadability
from ..rhythm.kinds import AF_KINDS, BLOCKS
from ..rhythm.pacing_faults import pacing_faults
from ..rhythm.rates import bradycardia_and_tachycardia, pauses
from ..rhythm.st_deviation import st_episodes
from ..rhythm.timeline import Rhythm
from .edits import ACCEPTED_RHYTHMS, NEAREST_S
from .reviewed import ReviewedEcg

NO_ECG = coded("no_ecg")
OBSCURED = coded("no_distinct_beats")
BESIDE_ARTEFACT = coded("beside_artefact")
SURE_AF_LOG_ODDS = 2.0
CLEAR_P_EVIDENCE = 0.5
RHYTHMS_OF = {
    "af": AF_KINDS,
    "av_block": BLOCKS,
    "sv_run": ("svt", "ectopic_atrial"),
    "v_run": ("idioventricular",),
}
"""The kinds of rhythm that are no longer in doubt once an episode of this kind is accepted."""


def find_episodes(annotated: ReviewedEcg) -> tuple[Episode, ...]:
    """Return them in order of time. A scan with no classes gives only the unreadable time."""
    return remembered(annotated, "episodes", (), lambda: _episodes(annotated))


def _episodes(annotated: ReviewedEcg) -> tuple[Episode, ...]:
    readability = LeadReadability(annotated.scan.leads)
    finders = (
        _vf,
        _af,
        pauses,
        bradycardia_and_tachycardia,
        couplets_and_runs,
        bigeminy_and_trigeminy,
        av_blocks,
        st_episodes,
        pacing_faults,
    )
    found = [finder(annotated, readability) for finder in finders if annotated.scan.classes]
    episodes = sorted(chain(*found, _unreadable(annotated)), key=lambda each: each.start_s)
    starts_s = np.array([each.start_s for each in episodes] if annotated.accepted else [])
    for edit in annotated.accepted:
        start_s, end_s = edit.times_s
        for at in range(*np.searchsorted(starts_s, [start_s - NEAREST_S, start_s + NEAREST_S])):
            if episodes[at].kind == edit.label and abs(episodes[at].end_s - end_s) <= NEAREST_S:
                episodes[at] = replace(episodes[at], accepted=True, uncertain=False)
    return tuple(episodes)


def find_rhythms(annotated: ReviewedEcg, episodes: Sequence[Episode]) -> tuple[Rhythm, ...]:
    """Return the timeline, with the causes of unreadable time and the verdicts on the episodes."""
    rhythms, stretches_s = list(annotated.rhythms), annotated.timeline.stretches_s
    unreadable = [at for at, each in enumerate(rhythms) if each.kind == "unreadable"]
    for at, cause in zip(unreadable, _causes(annotated, stretches_s[unreadable]), strict=True):
        rhythms[at] = replace(rhythms[at], evidence=without_stop(cause))
    accepted_s: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    for episode in (each for each in episodes if each.accepted):
        accepted_s[episode.kind].append((episode.start_s, episode.end_s))
    for edit in (each for each in annotated.accepted if each.label in ACCEPTED_RHYTHMS):
        accepted_s[edit.label].append(edit.times_s)
    for kind, spans_s in accepted_s.items():
        for at in np.flatnonzero(time_within(stretches_s, union(np.array(spans_s))) > 0).tolist():
            if rhythms[at].kind in RHYTHMS_OF.get(kind, (kind,)):
                rhythms[at] = replace(rhythms[at], uncertain=False)
    return tuple(rhythms)


def _vf(annotated: ReviewedEcg, readability: LeadReadability) -> Iterator[Episode]:
    spans_s = joined_across(annotated.vf_s, annotated.holes_s)
    waves = np.diff(np.searchsorted(annotated.beat_times_s, spans_s))[:, 0]
    marked = time_within(spans_s, annotated.marks_s["vf"]) > 0
    seen_s = time_within(spans_s, annotated.vf_s)
    beside_artefact = near_handling(annotated.scan.leads, spans_s) & ~marked
    for row, (start_s, end_s) in enumerate(spans_s.round(3).tolist()):
        doubt = BESIDE_ARTEFACT if beside_artefact[row] else ""
        seen = (
            coded("vf_waves_at", rate=round(6 * waves[row] / seen_s[row]) * 10)
            if waves[row]
            else coded("vf_waves")
        )
        yield Episode(
            kind="vf",
            start_s=start_s,
            end_s=end_s,
            uncertain=bool(doubt),
            evidence=with_stop(MARKED) if marked[row] else facts(seen, doubt),
        )


def _af(annotated: ReviewedEcg, readability: LeadReadability) -> Iterator[Episode]:
    spans_s, valid = annotated.af_s, annotated.valid
    rows = np.searchsorted(annotated.beat_times_s[:-1], spans_s)
    count, total_s = sums(valid, rows), sums(annotated.rr_s * valid, rows)
    changes_s = np.abs(np.diff(annotated.rr_s, prepend=annotated.rr_s[:1])) * np.roll(valid, 1)
    log_odds, p_wave, change_s = (
        sums(values * valid, rows) / np.maximum(count, 1)
        for values in (
            annotated.classes.af_log_odds[1:],
            annotated.classes.p_wave_absent[1:],
            changes_s,
        )
    )
    marked = time_within(spans_s, union(*(annotated.marks_s[kind] for kind in AF_KINDS))) > 0
    timeline, half_s = annotated.timeline, np.diff(spans_s)[:, 0] / 2
    in_flutter = time_within(spans_s, timeline.spans_s("flutter")) > half_s
    sure = (time_within(spans_s, timeline.sure_spans_s(*AF_KINDS)) > half_s) & bool(
        annotated.scan.atria
    )
    for row, leads in enumerate(readability(spans_s)):
        uncertain = not (marked[row] or sure[row]) and log_odds[row] < SURE_AF_LOG_ODDS
        flutter = bool(in_flutter[row])
        other = coded("could_be_another") if flutter else coded("could_be_another_irregular")
        evidence = facts(
            MARKED if marked[row] else "",
            capitalised(coded("flutter_waves")) if flutter and not marked[row] else "",
            coded("rr_changes", ms=round(float(1000 * change_s[row]))) if count[row] else "",
            coded("no_steady_p") if p_wave[row] > CLEAR_P_EVIDENCE and not flutter else "",
            coded("p_may_be_present") if p_wave[row] < -CLEAR_P_EVIDENCE and not flutter else "",
            other if uncertain else "",
            leads,
        )
        yield Episode(
            kind="af",
            start_s=round(float(spans_s[row, 0]), 3),
            end_s=round(float(spans_s[row, 1]), 3),
            beats=int(count[row]) + 1 if count[row] else None,
            rate_bpm=round(float(60 * count[row] / total_s[row]), 1) if count[row] else None,
            short=not annotated.af_counts[row],
            uncertain=bool(uncertain),
            evidence=evidence,
        )


def _unreadable(annotated: ReviewedEcg) -> Iterator[Episode]:
    spans_s = annotated.unreadable_s
    flat_s = time_within(spans_s, annotated.flat_after_beats_s).round(1).tolist()
    for (start_s, end_s), flat, cause in zip(
        spans_s.round(3).tolist(), flat_s, _causes(annotated, spans_s), strict=True
    ):
        yield Episode(kind="unreadable", start_s=start_s, end_s=end_s, flat_s=flat, evidence=cause)


def _causes(annotated: ReviewedEcg, spans_s: Floats) -> list[str]:
    """Say why each of these spans is unreadable."""
    scan = annotated.scan
    if scan.vitals and not scan.leads:
        return [NO_ECG] * len(spans_s)
    blank, obscured = (
        overlaps(spans_s[:, 0], spans_s[:, 1], each).tolist()
        for each in (scan.no_signal_s, scan.obscured_s)
    )
    return [
        joined([no_signal if blank[row] else "", OBSCURED if obscured[row] else ""])
        or with_stop(MARKED)
        for row, no_signal in enumerate(no_signal_causes(scan.leads, spans_s))
    ]
