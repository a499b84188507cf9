"""The rhythms that call for an alert."""

from collections.abc import Container, Iterator
from dataclasses import replace

from ..core.messages import capitalised, coded, joined
from ..core.recording import Sex
from ..core.thresholds import Thresholds
from ..review.episodes import find_episodes
from ..review.reviewed import ReviewedEcg
from ..rhythm.episode import Episode, LeadReadability
from ..rhythm.rates import rates_beyond
from ..twelve_lead.findings import ACUTE_ST_ELEVATION
from ..twelve_lead.interpretation import interpret
from .limits import Condition, Limits, Severity

VT_BPM, WIDE_BPM = 100, 120
ORDINARY_BPM = 80
BLOCK_TITLES = {
    "mobitz_2": coded("mobitz_2_block"),
    "high_grade_block": coded("high_grade_block"),
    "complete_block": coded("complete_block"),
}
"""The kinds of block that raise an alert. Mobitz I does not, since it is common in health."""
RATE_TITLES = {"af": "af_at", "bradycardia": "bradycardia_at", "tachycardia": "tachycardia_at"}
WALLS = {
    "septal": coded("septal_wall"),
    "anterior": coded("anterior_wall"),
    "lateral": coded("lateral_wall"),
    "inferior": coded("inferior_wall"),
    "posterior": coded("posterior_wall"),
}
KINDS_THAT_EXPLAIN_A_RATE = ("v_run", "sv_run", "af")
"""An alert of these kinds replaces one for the rate alone. An alert for a pause does not."""


def alert_thresholds(limits: Limits) -> Thresholds:
    """Return thresholds for alerts, so that what a clinic chooses to report cannot hide one."""
    return Thresholds(
        pause_s=min(limits.pause_urgent_s, Thresholds.pause_s),
        vf_s=limits.vf_s,
        vt_bpm=VT_BPM,
        tachycardia_bpm=WIDE_BPM,
    )


def rhythm_conditions(
    annotated: ReviewedEcg, limits: Limits, off: Container[str] = ()
) -> tuple[list[Condition], list[Episode]]:
    """Return the conditions, and the episodes that they were chosen from.

    One condition is one alert, so a fast rate that is VT is not also a tachycardia. A kind that is
    ``off`` raises no alert, and so stands in for no other.
    """
    episodes, found = find_episodes(annotated), []
    for episode in episodes:
        found += [each for each in _of_episode(episode, limits) if each.kind not in off][:1]
    if not annotated.scan.classes:
        return found, list(episodes)
    if "af" not in off:
        found += [
            _of_rate(each, "af", Severity.URGENT)
            for each in _rates(annotated, limits.af_slow_bpm, limits.af_fast_bpm, limits.lasting_s)
            if each.in_af
        ]
    named = [each for each in found if each.kind in KINDS_THAT_EXPLAIN_A_RATE]
    critical = limits.critical_slow_bpm, limits.critical_fast_bpm, limits.critical_lasting_s
    for severity, episodes_of_rate in (
        (Severity.URGENT, _rates(annotated, limits.slow_bpm, limits.fast_bpm, limits.lasting_s)),
        (Severity.CRITICAL, _rates(annotated, *critical, or_whole=False)),
    ):
        for episode in episodes_of_rate:
            shared_s = sum(
                max(min(each.end_s, episode.end_s) - max(each.start_s, episode.start_s), 0)
                for each in named
                if each.severity >= severity
            )
            if episode.kind not in off and shared_s < (episode.end_s - episode.start_s) / 2:
                found.append(_of_rate(episode, episode.kind, severity))
    return found, list(episodes)


def statement_conditions(
    annotated: ReviewedEcg, *, age_years: float | None, sex: Sex
) -> list[Condition]:
    """Of the statements on a 12-lead ECG, only acute ST elevation cannot wait for its reader."""
    beat = annotated.scan.median_beat
    return [
        Condition(
            kind=each.code,
            severity=Severity.CRITICAL,
            start_s=beat.start_s,
            end_s=beat.end_s,
            title=coded(
                "st_elevation_in", walls=joined((WALLS[wall] for wall in each.territories), ", ")
            ),
            evidence=joined([each.evidence, capitalised(coded("not_validated"))]),
            leads=each.leads,
        )
        for each in interpret(annotated, age_years=age_years, sex=sex).findings
        if beat and each.code == ACUTE_ST_ELEVATION
    ]


def _of_episode(episode: Episode, limits: Limits) -> Iterator[Condition]:
    """Yield each condition that the episode meets, the most serious first."""
    kind, length_s, rate = episode.kind, episode.end_s - episode.start_s, episode.rate_bpm or 0
    # With no narrow beat beside it, the classifier cannot tell VT from a conducted rhythm.
    maybe_vt = kind in {"sv_run", "tachycardia"} and episode.wide and rate > WIDE_BPM
    if kind == "vf":
        yield _condition(episode, kind, Severity.CRITICAL, coded("ventricular_fibrillation"))
    elif kind == "pause" and length_s >= limits.pause_urgent_s:
        critical = length_s >= limits.pause_critical_s
        title = coded("asystole_of" if critical else "pause_of", s=length_s)
        yield _condition(episode, kind, Severity(2 + critical), title)
    elif episode.vt and length_s >= limits.vt_urgent_s:
        severity = Severity(2 + (length_s >= limits.vt_critical_s))
        title = coded("sustained_vt_at" if severity > 2 else "vt_at", rate=_rate(episode))
        yield _condition(episode, kind, severity, title)
    elif maybe_vt and length_s >= limits.vt_critical_s:
        title = coded("wide_complexes_at", rate=_rate(episode))
        yield _condition(episode, "v_run", Severity.URGENT, title)
    if kind == "sv_run" and rate >= limits.sv_run_bpm and length_s >= limits.lasting_s:
        yield _condition(episode, kind, Severity.URGENT, coded("sv_run_at", rate=_rate(episode)))
    elif block := BLOCK_TITLES.get(episode.block):
        severity = Severity.NOTICE if episode.uncertain else Severity.URGENT
        title = coded("uncertain_block", block=block) if episode.uncertain else block
        condition = _condition(episode, kind, severity, title)
        yield replace(condition, extent=list(BLOCK_TITLES).index(episode.block))
    elif kind == "st_elevation":
        severity = Severity.NOTICE if episode.uncertain else Severity.URGENT
        yield _condition(episode, kind, severity, coded("st_elevation_episode"))
    elif kind == "af" and length_s >= Thresholds.af_s:
        yield _condition(episode, kind, Severity.NOTICE, coded("atrial_fibrillation"))


def _rates(
    annotated: ReviewedEcg,
    slow_bpm: float,
    fast_bpm: float,
    lasting_s: float,
    *,
    or_whole: bool = True,
) -> Iterator[Episode]:
    if annotated.scan.duration_s >= lasting_s:
        readability, whole = LeadReadability(annotated.scan.leads), or_whole and annotated.is_strip
        yield from rates_beyond(
            annotated, readability, slow_bpm, fast_bpm, lasting_s, or_whole=whole
        )


def _of_rate(episode: Episode, kind: str, severity: Severity) -> Condition:
    """The further a rate is from an ordinary one, on either side, the worse it is."""
    condition = _condition(episode, kind, severity, coded(RATE_TITLES[kind], rate=_rate(episode)))
    ratio = (episode.rate_bpm or ORDINARY_BPM) / ORDINARY_BPM
    return replace(condition, extent=ORDINARY_BPM * max(ratio, 1 / ratio))


def _condition(episode: Episode, kind: str, severity: Severity, title: str) -> Condition:
    return Condition(
        kind=kind,
        severity=severity,
        start_s=episode.start_s,
        end_s=episode.end_s,
        title=title,
        evidence=episode.evidence,
    )


def _rate(episode: Episode) -> int:
    """Round halves up, as its evidence does."""
    return int((episode.rate_bpm or 0) + 0.5)
