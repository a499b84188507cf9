"""The patients of the live benchmark: what each one sends, and which alerts that warrants."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from day_record import data_folder

from holtera_analysis import Recording, scan
from holtera_analysis.alarms.limits import Limits
from holtera_analysis.alarms.moving_window import WINDOW_S
from holtera_analysis.core.arrays import Floats
from holtera_analysis.review.reviewed import annotate
from holtera_devices import open_recording
from holtera_devices.gateway.chunks import Chunk, encode
from holtera_eval.reference import VF_RHYTHMS, Reference, read_reference

CHUNK_S, LEAD_IN_S = 5, 120
WARRANTED_BY = {
    "vf": VF_RHYTHMS,
    "v_run": ("VT", *VF_RHYTHMS),
    "av_block": ("BII", "B3"),
    "sv_run": ("SVTA",),
}


@dataclass
class Patient:
    name: str
    samples: Floats
    fs: float
    warranted: set[str] | None = None
    """The kinds of urgent alert that its annotations bear out. They are unknown around VF."""
    onset_s: float | None = None
    decisive: int | None = None
    """The chunk that completes the evidence of VF."""
    id: str = ""
    stream: str = ""
    sent_at: dict[int, float] = field(default_factory=dict)

    def chunk(self, start_s: int, end_s: int) -> bytes:
        part = self.samples[round(start_s * self.fs) : round(end_s * self.fs)]
        return encode(Chunk(start_s, {0: part}), compact=True)


def patients(count: int, lasts_s: int, vf_every: int) -> list[Patient]:
    """Every record gives several patients, each from another part of it."""
    length_s = LEAD_IN_S + lasts_s
    references = {
        header: read_reference(header)
        for folder in ("cudb", "mitdb")
        for header in sorted(data_folder().glob(f"{folder}/*.hea"))
    }
    onsets = {h: each.spans(*VF_RHYTHMS)[:1, 0].sum() for h, each in references.items()}
    turning = [h for h in references if h.parent.name == "cudb" and onsets[h] > LEAD_IN_S + 30]
    usual, found = [h for h in references if h.parent.name == "mitdb"], []
    for number in range(count):
        if number % vf_every:
            header = usual[(number - number // vf_every) % len(usual)]
            start_s = 307 * (number // len(usual)) % (1800 - length_s)
            found.append(first_lead(header, start_s, length_s))
            found[-1].warranted = warranted(references[header], start_s, start_s + length_s)
        else:
            header = turning[number // vf_every % len(turning)]
            onset_s = min(onsets[header], LEAD_IN_S + 15 + (lasts_s - 45) * number / count)
            found.append(first_lead(header, round(onsets[header] - onset_s), length_s))
            found[-1].onset_s, found[-1].decisive = onset_s, decisive_chunk(found[-1], onset_s)
    return found


def first_lead(header: Path, start_s: float, length_s: int) -> Patient:
    with open_recording(header) as recording:
        lead = recording.leads[0]
        # A record that ends too soon begins again.
        samples = np.resize(lead.window(start_s, start_s + length_s), round(length_s * lead.fs))
        return Patient(f"{header.stem} from {start_s} s", samples, lead.fs)


def warranted(reference: Reference, start_s: float, end_s: float) -> set[str]:
    limits = Limits()
    kinds = {
        kind
        for kind, names in WARRANTED_BY.items()
        if any(low_s < end_s and high_s > start_s for low_s, high_s in reference.spans(*names))
    }
    beats_s = reference.beats_s[(reference.beats_s > start_s) & (reference.beats_s < end_s)]
    per_minute = np.searchsorted(beats_s, beats_s + 60) - np.arange(len(beats_s))
    per_minute = per_minute[beats_s < end_s - 60]
    by_beats = {
        "pause": np.diff(beats_s).max() >= limits.pause_urgent_s - 0.1,
        "bradycardia": per_minute.min() <= limits.slow_bpm,
        "tachycardia": per_minute.max() >= limits.fast_bpm,
    }
    return kinds | {kind for kind, holds in by_beats.items() if holds}


def decisive_chunk(patient: Patient, onset_s: float) -> int | None:
    """Return the first chunk with which the engine alone finds VF, if it does so within 25 s."""
    for number in range(int(onset_s // CHUNK_S) - 2, int(onset_s // CHUNK_S) + 5):
        end_s = (number + 1) * CHUNK_S
        window = patient.samples[
            round(max(end_s - WINDOW_S, 0) * patient.fs) : round(end_s * patient.fs)
        ]
        if len(annotate(scan(Recording.from_array(window, patient.fs))).vf_s):
            return number
    return None
