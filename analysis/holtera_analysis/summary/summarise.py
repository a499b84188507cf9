"""The light pass: a pure function from a scan, edits and thresholds to what people read."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from ..core.arrays import Floats, total
from ..core.caution import Caution
from ..core.labels import S, V
from ..core.messages import coded
from ..core.methods import DEFAULT
from ..core.recording import Sex
from ..core.thresholds import Thresholds
from ..delineation.measures import Axes, Intervals
from ..delineation.report import BeatReport, beat_report
from ..delineation.results import Condition
from ..pipeline.result import Scan
from ..review.edits import Edit
from ..review.episodes import find_episodes, find_rhythms
from ..review.reviewed import ReviewedEcg, annotate
from ..rhythm.af import can_judge_af
from ..rhythm.episode import KINDS, Episode
from ..rhythm.pacing_faults import FAULTS, faults_assessed
from ..rhythm.rates import beatless_spans
from ..rhythm.st_deviation import assessable_st_mv, st_warnings
from ..rhythm.timeline import Rhythm
from ..rhythm.wave_trends import Trends, binned, trends
from ..twelve_lead.findings import Finding
from ..twelve_lead.interpretation import interpret
from ..twelve_lead.model import Scores
from ..vitals.measuring import medians
from . import statistics
from .alternans import NOT_MEASURED, Alternans
from .heart_rate import HeartRate, heart_rate
from .hrv.deceleration import Deceleration, deceleration
from .hrv.measures import Hrv, measure, normal_intervals
from .hrv.turbulence import Turbulence, turbulence
from .pacing import Pacing, pacing
from .periods import Period, hours_and_days
from .qt_rr import QtRr, qt_against_rr
from .rhythm_figures import RhythmFigures, rhythm_figures
from .sleep import SleepAndWaking, sleep_and_waking
from .statistics import Af, BeatCounts, Ectopy, LeadTime, Marked, Template
from .ventricular_shapes import Morphology, morphologies
from .warnings import summary_warnings

FORMAT_VERSION = 4
_FIELDS = {kind: [each.name for each in fields(kind)] for kind in (Episode, Rhythm)}
_VALUES = {kind: attrgetter(*names) for kind, names in _FIELDS.items()}
_SCALARS = {int, float, bool, str, type(None)}


@dataclass(frozen=True, kw_only=True)
class Span:
    start_s: float
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Times are seconds from the start. What cannot be measured is ``None``, never 0."""

    duration_s: float
    analyzable_s: float
    beats: BeatCounts
    heart_rate: HeartRate
    longest_rr: Span | None
    longest_silence: Span | None
    """Readable time with no beat that is no RR interval, such as an arrest at the very end."""
    supraventricular: Ectopy | None
    ventricular: Ectopy | None
    paced: Marked | None
    bundle_branch: Marked | None
    af: Af | None
    episodes: tuple[Episode, ...]
    episode_kinds_assessed: tuple[str, ...]
    hrv: Hrv
    hours: tuple[Period, ...]
    days: tuple[Period, ...]
    leads: tuple[LeadTime, ...]
    templates: tuple[Template, ...]
    intervals: Intervals
    axes: Axes
    median_beat: BeatReport | None
    trends: Trends | None
    scores: Scores | None
    findings: tuple[Finding, ...]
    conditions: dict[str, Condition] | None
    """The published forests' answers, as scanned. They make no finding and follow no edit."""
    vitals: dict[str, float | str | None]
    thresholds: Thresholds
    pacemaker: bool
    methods: dict[str, str]
    warnings: tuple[str, ...]
    engine_version: str
    rhythms: tuple[Rhythm, ...] = ()
    """In order, with no gap or overlap, over the whole recording."""
    rhythm_assessed: bool = False
    """The scan has atrial activity. Without it, no rhythm that needs a P wave is named."""
    rhythm_figures: dict[str, RhythmFigures] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()
    """The ``warnings``, each with its moment."""
    pacing: Pacing | None = None
    """``None`` if no beat is paced."""
    v_morphologies: tuple[Morphology, ...] | None = None
    """``None``, like the next four, if beats were not classified."""
    turbulence: Turbulence | None = None
    deceleration: Deceleration | None = None
    qt_rr: QtRr | None = None
    sleep_and_waking: SleepAndWaking | None = None
    alternans: Alternans = Alternans(reason=NOT_MEASURED)  # noqa: RUF009

    def to_json(self) -> dict[str, Any]:
        """Return the document that the command line and the API give out."""
        return {"format_version": FORMAT_VERSION, **_plain(self)}


def summarise(
    scan: Scan,
    *,
    edits: Iterable[Edit] = (),
    thresholds: Thresholds | None = None,
    pacemaker: bool = False,
    start: dt.datetime | None = None,
    age_years: float | None = None,
    sex: Sex = "unknown",
    height_m: float | None = None,
) -> Summary:
    """``pacemaker`` says that the patient has one, or an ICD. Hours follow ``start``'s zone.

    With no ``age_years``, the patient is taken for an adult. The stiffness index needs a height.
    """
    annotated = annotate(scan, edits=edits, thresholds=thresholds, pacemaker=pacemaker)
    return summarise_annotated(annotated, pacemaker, start, age_years, sex, height_m)


def summarise_annotated(
    annotated: ReviewedEcg,
    pacemaker: bool,
    start: dt.datetime | None,
    age_years: float | None,
    sex: Sex,
    height_m: float | None,
    sleep_s: Floats | None = None,
) -> Summary:
    """``sleep_s`` are the spans of sleep that a diary gives."""
    scan = annotated.scan
    episodes, beats = find_episodes(annotated), statistics.beat_counts(annotated)
    analyzable_s = max(scan.duration_s - total(annotated.unreadable_s), 0)
    classified = bool(scan.classes and beats.total)
    kinds = _kinds_assessed(annotated, analyzable_s)
    hours, days = hours_and_days(annotated, episodes, start)
    interpreted = interpret(annotated, age_years=age_years, sex=sex)
    at = np.flatnonzero(annotated.valid)
    warnings = (
        *summary_warnings(annotated, pacemaker=pacemaker),
        *st_warnings(annotated),
        *interpreted.warnings,
        *_delineator_cautions(scan, stated=bool(interpreted.scores or interpreted.findings)),
        *scan.warnings,
    )
    cautions = tuple(each if isinstance(each, Caution) else Caution(each) for each in warnings)
    normal, templates = normal_intervals(annotated), statistics.templates(annotated)
    return Summary(
        duration_s=round(scan.duration_s, 3),
        analyzable_s=round(analyzable_s, 3),
        beats=beats,
        heart_rate=heart_rate(annotated, annotated.valid),
        longest_rr=_longest(annotated.beat_times_s[at[:, None] + np.array([0, 1])], 0),
        longest_silence=_longest(beatless_spans(annotated), annotated.thresholds.pause_s),
        supraventricular=statistics.ectopy(annotated, episodes, S) if classified else None,
        ventricular=statistics.ectopy(annotated, episodes, V) if classified else None,
        paced=statistics.marked(annotated, int(annotated.paced.sum())) if classified else None,
        bundle_branch=statistics.marked(annotated, int(annotated.bundle_branch.sum()))
        if classified
        else None,
        af=statistics.af(annotated, episodes, analyzable_s) if "af" in kinds else None,
        episodes=episodes,
        episode_kinds_assessed=kinds,
        rhythms=find_rhythms(annotated, episodes),
        rhythm_assessed=scan.atria is not None,
        pacing=pacing(annotated),
        hrv=measure(annotated, normal),
        v_morphologies=morphologies(annotated, templates) if classified else None,
        turbulence=turbulence(annotated, normal) if classified else None,
        deceleration=deceleration(annotated, normal) if classified else None,
        qt_rr=qt_against_rr(annotated) if classified else None,
        sleep_and_waking=sleep_and_waking(annotated, normal, start, sleep_s)
        if classified
        else None,
        hours=hours,
        days=days,
        leads=statistics.lead_times(annotated),
        templates=templates,
        intervals=interpreted.measured.intervals if interpreted.measured else Intervals(),
        axes=interpreted.measured.axes if interpreted.measured else Axes(),
        median_beat=beat_report(interpreted.measured) if interpreted.measured else None,
        trends=trends(annotated),
        scores=interpreted.scores,
        findings=interpreted.findings,
        conditions=dict(scan.conditions) if scan.conditions else None,
        vitals=medians(scan.vitals, height_m),
        thresholds=annotated.thresholds,
        pacemaker=pacemaker,
        methods=dict(scan.methods),
        warnings=tuple(each.text for each in cautions),
        cautions=cautions,
        rhythm_figures=rhythm_figures(annotated),
        engine_version=scan.engine_version,
    )


def _delineator_cautions(scan: Scan, *, stated: bool) -> Iterator[str]:
    if stated and (name := scan.methods["delineator"]) != DEFAULT:
        yield coded("other_delineator", name=name)


def _kinds_assessed(annotated: ReviewedEcg, analyzable_s: float) -> tuple[str, ...]:
    if not annotated.scan.classes or analyzable_s < 1e-3:
        return ("unreadable",)
    if not annotated.valid.any():
        return ("vf", "pause", "unreadable")
    left_out = {
        "af": not can_judge_af(annotated.scan, annotated.valid) and not len(annotated.af_s),
        "bradycardia": annotated.thresholds.bradycardia_bpm is None,
        "tachycardia": annotated.thresholds.tachycardia_bpm is None,
    }
    left_out |= {kind: not assessed for kind, assessed in wave_kinds_assessed(annotated).items()}
    left_out |= dict.fromkeys(set(FAULTS) - set(faults_assessed(annotated)), True)
    return tuple(kind for kind in KINDS if not left_out.get(kind))


def _longest(spans_s: Floats, at_least_s: float) -> Span | None:
    # Rounded as an episode's ends are, so that the two agree.
    lengths_s = np.diff(spans_s.round(3))[:, 0]
    if not len(spans_s) or lengths_s.max() < at_least_s:
        return None
    return Span(
        start_s=round(float(spans_s[lengths_s.argmax(), 0]), 3),
        duration_s=round(float(lengths_s.max()), 3),
    )


def _plain(value: Any) -> Any:
    """Do what ``dataclasses.asdict`` does, fast enough for ten thousand episodes."""
    if (kind := type(value)) in _SCALARS:
        return value
    if kind in _FIELDS:
        plain = dict(zip(_FIELDS[kind], _VALUES[kind](value), strict=True))
        if kind is Episode:
            plain["leads"] = list(value.leads)
        return plain
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if not is_dataclass(value):
        return value
    return {name: _plain(getattr(value, name)) for name in value.__dataclass_fields__}


def wave_kinds_assessed(annotated: ReviewedEcg) -> dict[str, bool]:
    bins = binned(annotated)
    st = bool(bins and np.isfinite(assessable_st_mv(bins)).any())
    av_block = annotated.scan.blocked_p_s is not None
    return {"st_elevation": st, "st_depression": st, "av_block": av_block}
