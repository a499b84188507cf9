"""The annotated recordings under ``$HOLTERA_DATA/data``, their splits, and beat matching."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import wfdb

from holtera_analysis.arrays import Floats, overlaps

DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
BEAT_SYMBOLS = set("NLRBejAaJSnVErF/fQ?")
MATCH_S = 0.15


def data_dir() -> Path:
    return Path(os.environ.get("HOLTERA_DATA", "../shared")) / "data"


def records(database: str) -> list[str]:
    return sorted(f"{database}/{path.stem}" for path in (data_dir() / database).glob("*.hea"))


def detector_training_records() -> list[str]:
    # The noise test is made from 118 and 119, and 201 is the same person as 202 in DS2.
    mitdb = [name for name in [*DS1.split(), "102", "107"] if name not in {"118", "119", "201"}]
    ludb = [name for name in records("ludb") if int(Path(name).name) % 4]
    return [f"mitdb/{name}" for name in mitdb] + records("svdb") + ludb


def detector_validation_records() -> list[str]:
    """Return the training-side patients that are held out while choices are made."""
    return [f"mitdb/{name}" for name in (106, 108, 116, 203, 215)] + records("svdb")[::5]


DETECTOR_TESTS = {
    "DS2": [f"mitdb/{name}" for name in DS2.split()],
    "Paced": ["mitdb/104", "mitdb/217"],
    "nstdb 12 dB": ["nstdb/118e12", "nstdb/119e12"],
    "nstdb 6 dB": ["nstdb/118e06", "nstdb/119e06"],
    "nstdb 0 dB": ["nstdb/118e00", "nstdb/119e00"],
    "nstdb -6 dB": ["nstdb/118e_6", "nstdb/119e_6"],
}


@dataclass(frozen=True)
class Reference:
    beats_s: Floats
    unscored_s: Floats
    """Spans with no beat labels: ventricular flutter, and the ends of a ludb strip."""
    ventricular_s: Floats = field(default_factory=lambda: np.empty(0))


def read_signals(name: str) -> tuple[Floats, float]:
    """Return a record's leads in mV, one a row, and its rate."""
    record = wfdb.rdrecord(str(data_dir() / name))
    return np.ascontiguousarray(record.p_signal.T), float(record.fs)


def read_reference(name: str) -> Reference:
    path = str(data_dir() / name)
    strip = name.startswith("ludb")
    marks = wfdb.rdann(path, "ii" if strip else "atr")
    times = marks.sample / wfdb.rdheader(path).fs
    symbols = np.array(marks.symbol)
    beats = times[np.isin(symbols, list(BEAT_SYMBOLS))]
    if strip:
        return Reference(beats, np.array([[-1, beats[0] - 0.25], [beats[-1] + 0.25, 11]]))
    flutter = np.column_stack([times[symbols == "["], times[symbols == "]"]])
    return Reference(beats, flutter, times[symbols == "V"])


@dataclass(frozen=True)
class Score:
    matched: int = 0
    missed: int = 0
    extra: int = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(
            self.matched + other.matched, self.missed + other.missed, self.extra + other.extra
        )

    @property
    def se(self) -> float:
        return 100 * self.matched / max(self.matched + self.missed, 1)

    @property
    def ppv(self) -> float:
        return 100 * self.matched / max(self.matched + self.extra, 1)

    def __str__(self) -> str:
        return f"Se {self.se:.2f}  PPV {self.ppv:.2f}  missed {self.missed}  extra {self.extra}"


def score_beats(found_s: Floats, reference: Reference) -> Score:
    """Pair beats one to one within 150 ms, over the whole record."""
    found, true = (
        times[~overlaps(times, times, reference.unscored_s)].tolist()
        for times in (found_s, reference.beats_s)
    )
    matched = next_found = 0
    for time_s in true:
        while next_found < len(found) and found[next_found] < time_s - MATCH_S:
            next_found += 1
        if next_found < len(found) and found[next_found] <= time_s + MATCH_S:
            matched, next_found = matched + 1, next_found + 1
    return Score(matched, len(true) - matched, len(found) - matched)
