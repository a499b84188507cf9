"""Simulated patients who stream to the demo through the gateway client."""

import datetime as dt
import math
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from django.conf import settings
from django.db import connection
from django.utils import timezone

from holtera.clinics.actors import Actor
from holtera.clinics.models import Clinic
from holtera.clinics.scoping import clinic_scope
from holtera.monitoring.devices import assign_device, save_device
from holtera.monitoring.models import Stream
from holtera.monitoring.streams import close_stream
from holtera_analysis.arrays import Floats
from holtera_devices import GatewayClient, Simulation, simulate

from .studies import demo_patient

LOOP_S, CHUNK_S, FS, PULSE_FS, VALUES_EVERY_S = 1800, 2, 250, 50, 30
BEDS: tuple[tuple[str, dict[str, Any], dict[str, float]], ...] = (
    (
        "Live, at rest",
        {"heart_rate_bpm": 64},
        {"spo2": 97, "temperature": 36.6, "systolic": 124, "diastolic": 78},
    ),
    ("Live, in AF", {"rhythms": [("af", 20, LOOP_S, 104)]}, {"spo2": 95}),
    (
        "Live, with VT",
        {"ventricular_share": 0.05, "rhythms": [("v_run", 45, 59, 170)]},
        {"spo2": 96},
    ),
)
CHANNELS = (
    {"name": "II", "kind": "ecg", "fs": FS, "unit": "mV"},
    {"name": "Pleth", "kind": "ppg", "fs": PULSE_FS, "unit": ""},
    {"name": "Resp", "kind": "resp", "fs": PULSE_FS, "unit": ""},
)


@dataclass(frozen=True)
class Bed:
    serial: str
    made: Simulation
    values: dict[str, float]


def start(clinic: Clinic, url: str, key: str) -> None:
    """The streams of an earlier run become studies once they hold a minute or more."""
    beds, actor = [], Actor.system(clinic)
    with clinic_scope(clinic):
        for stream in Stream.objects.filter(synthetic=True, closed_at=None):
            if stream.head_s >= 60:
                close_stream(actor=actor, stream_id=stream.id)
            else:
                stream.delete()
        for number, (title, options, values) in enumerate(BEDS, start=1):
            serial, patient = (
                f"DEMO-PATCH-{number}",
                demo_patient(clinic, f"DEMO-LIVE-{number}", "Demo patient", title),
            )
            if not patient.assignments.exists():
                save_device(actor=actor, serial=serial, name="Simulator")
                assign_device(
                    actor=actor, serial=serial, mrn=patient.mrn, starts_at=None, ends_at=None
                )
            beds.append(
                Bed(serial, simulate(LOOP_S, fs=FS, leads=("II",), seed=number, **options), values)
            )
    threading.Thread(target=_feed, args=(clinic, beds, url, key), daemon=True).start()


def _feed(clinic: Clinic, beds: list[Bed], url: str, key: str) -> None:
    with (
        tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as folder,
        GatewayClient(url, key, Path(folder, "spool")) as client,
    ):
        began = timezone.now()
        streams = [client.open_stream(CHANNELS, began, device=bed.serial) for bed in beds]
        client.flush()
        with clinic_scope(clinic):
            Stream.objects.filter(id__in=streams).update(synthetic=True)
        connection.close()
        for start_s in range(0, 28 * 86_400, CHUNK_S):
            at = began + dt.timedelta(seconds=start_s + CHUNK_S)
            time.sleep(max((at - timezone.now()).total_seconds(), 0))
            for place, (bed, stream) in enumerate(zip(beds, streams, strict=True)):
                battery = max(96 - 27 * place - start_s // 3600, 5)
                client.send_chunk(
                    stream, start_s, _samples(bed.made, start_s % LOOP_S), battery_percent=battery
                )
                if not start_s % VALUES_EVERY_S:
                    client.send_values(at, bed.values, device=bed.serial)


def _samples(made: Simulation, start_s: int) -> dict[str, Floats]:
    """Each beat sends a pulse with a reflected wave. Breathing is at 14 a minute."""
    times_s = start_s + np.arange(CHUNK_S * PULSE_FS) / PULSE_FS
    since_s = times_s[:, None] - made.beat_times_s[np.abs(made.beat_times_s - start_s) < 4]
    pulse = np.exp(-(((since_s - 0.35) / 0.09) ** 2)) + 0.45 * np.exp(
        -(((since_s - 0.58) / 0.14) ** 2)
    )
    breath = np.sin(2 * math.pi * 14 / 60 * times_s)
    return {
        "II": made.recording.leads[0].window(start_s, start_s + CHUNK_S).round(3),
        "Pleth": (pulse.sum(axis=1) * (1 + 0.08 * breath) + 0.05 * breath).round(3),
        "Resp": breath.round(3),
    }
