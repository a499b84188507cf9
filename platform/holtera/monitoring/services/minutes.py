"""Keep the live beats and trends by the minute, and compare them with the baseline."""

import datetime as dt
import math
import statistics
from collections.abc import Iterable
from typing import Any
from uuid import UUID

import numpy as np
from django.db.models import QuerySet

from holtera.clinics.services.compiled import compiled, update_row
from holtera_analysis.alarms.baseline_change import (
    BASELINE_MINUTES,
    RECENT_MINUTES,
    SIGNS,
    changes_from_baseline,
)
from holtera_analysis.core.labels import CLASSES
from holtera_analysis.review.reviewed import ReviewedEcg
from holtera_analysis.vitals.measuring import SOURCES, Vitals

from ..models import Minute, Stream

VITALS = {
    "pulse": "pulse_bpm",
    "respiration": "respiration_per_min",
    "spo2": "spo2_percent",
    "pulse_amplitude": "pulse_amplitude",
    "rise_time": "rise_time_ms",
    "arrival_time": "arrival_time_ms",
    "stiffness_index": "stiffness_index_m_s",
    "pulse_quality": "pulse_quality",
}
BASELINE_FIELDS = ("strain", "strain_minute", "baseline", "baseline_minute")
"""Keys of ``Stream.live``. "strain" holds the changes from the baseline, as sentences."""
BASELINE_HOURS, BASELINE_ENDS_MIN, BASELINE_EVERY_MIN = 24, 30, 15
MIN_INTERVALS = 10
Beat = tuple[float, str, float | None]
"""Its time, its label, and the interval before it."""


def store(
    stream: Stream,
    from_s: int,
    to_s: float,
    splice_s: tuple[float, float],
    annotated: ReviewedEcg | None,
    vitals: Vitals | None,
) -> None:
    """Replace the beats between the splice points with this window's."""
    low_s, high_s = max(splice_s[0], from_s), splice_s[1]
    numbers = range(int(low_s // 60), math.ceil(min(high_s, to_s) / 60))
    stored = {each.number: each for each in _stored(stream.id, numbers.start, numbers.stop)}
    new = [beat for beat in _beats(annotated, from_s) if low_s <= beat[0] < high_s]
    rows = []
    for number in numbers:
        row = stored.get(number) or Minute(
            clinic_id=stream.clinic_id,
            patient_id=stream.patient_id,
            stream=stream,
            number=number,
            at=stream.time_at(60 * number),
        )
        kept = [tuple(beat) for beat in row.beats if not low_s <= beat[0] < high_s]
        row.beats = sorted(
            [*kept, *(beat for beat in new if beat[0] // 60 == number)], key=lambda b: b[0]
        )
        row.values = _rhythm_values(row.beats)
        if vitals:
            nearest = np.abs(from_s + vitals.times_s - (60 * number + 30))
            if nearest.min(initial=99) < 46:
                row.values |= vital_values(vitals, int(nearest.argmin()))
        if number in stored:
            update_row(row, beats=row.beats, values=row.values)
        else:
            rows.append(row)
    Minute.objects.bulk_create(
        rows,
        update_conflicts=True,
        update_fields=["beats", "values"],
        unique_fields=["stream", "number"],
    )


@compiled
def _stored(stream_id: UUID, first: int, stop: int) -> QuerySet[Minute]:
    return Minute.objects.filter(stream_id=stream_id, number__gte=first, number__lt=stop)


def _beats(annotated: ReviewedEcg | None, from_s: int) -> list[Beat]:
    if annotated is None:
        return []
    rr_s = np.append(np.nan, np.where(annotated.valid, annotated.rr_s, np.nan)).round(3).tolist()
    letters = np.where(annotated.paced, "P", np.array(CLASSES)[annotated.labels]).tolist()
    times_s = (from_s + annotated.beat_times_s).round(3).tolist()
    return [
        (times_s[at], letters[at], None if math.isnan(rr_s[at]) else rr_s[at])
        for at in np.flatnonzero(annotated.counted).tolist()
    ]


def _rhythm_values(beats: list[Any]) -> dict[str, float]:
    rr_s = np.array([beat[2] for beat in beats], dtype=np.float64)
    if np.isfinite(rr_s).sum() < MIN_INTERVALS:
        return {}
    normal = np.array([beat[1] == "N" for beat in beats])
    steps_s = np.diff(rr_s)[1:][normal[:-2] & normal[1:-1] & normal[2:]]
    values = {"heart_rate": round(60 / float(np.nanmean(rr_s)), 1)}
    if np.isfinite(steps_s).sum() >= MIN_INTERVALS:
        values["rmssd"] = round(1000 * math.sqrt(np.nanmean(steps_s**2)), 1)
    return values


def vital_values(vitals: Vitals, at: int) -> dict[str, Any]:
    values = {name: float(getattr(vitals, field)[at]) for name, field in VITALS.items()}
    known: dict[str, Any] = {k: float(f"{v:.3g}") for k, v in values.items() if not math.isnan(v)}
    if "respiration" in known:
        known["respiration_source"] = SOURCES[vitals.respiration_source[at]]
    return known


def baseline_changes(stream: Stream, live: dict[str, Any]) -> dict[str, Any]:
    """Compare recent minutes with the baseline, once a minute. Return the fields that change."""
    number, now = int(stream.head_s // 60), stream.time_at(stream.head_s)
    if live.get("strain_minute") == number:
        return {}
    changes: dict[str, Any] = {"strain_minute": number}
    rows = Minute.objects.filter(patient_id=stream.patient_id).values_list("values", flat=True)
    if not 0 <= number - live.get("baseline_minute", -math.inf) < BASELINE_EVERY_MIN:
        day = (
            now - dt.timedelta(hours=BASELINE_HOURS),
            now - dt.timedelta(minutes=BASELINE_ENDS_MIN),
        )
        changes |= {
            "baseline_minute": number,
            "baseline": _medians(rows.filter(at__range=day), BASELINE_MINUTES),
        }
    if not (baseline := changes.get("baseline", live.get("baseline"))):
        return changes | {"strain": []}
    recent = rows.filter(at__range=(now - dt.timedelta(minutes=RECENT_MINUTES + 1), now))
    return changes | {
        "strain": changes_from_baseline(_medians(recent, RECENT_MINUTES - 2), baseline)
    }


def _medians(rows: Iterable[dict[str, Any]], fewest: int) -> dict[str, float]:
    listed = list(rows)
    columns = {name: [row[name] for row in listed if name in row] for name in SIGNS}
    return {name: statistics.median(each) for name, each in columns.items() if len(each) >= fewest}
