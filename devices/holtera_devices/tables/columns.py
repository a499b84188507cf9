"""Decide which columns are time and which are ECG, or ask; then make channels of them."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from holtera_analysis import Channel, RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say, say_in

from ..channels import channel_kind, is_eeg, make_channel, named_as_ecg, to_millivolts
from ..leads import standard_name
from ..limits import MAX_LEADS, MAX_SIGNALS_IN_FILE, check_channel_count, check_rate
from ..questions import RATE, UNIT, NeedsAnswersError, check_columns, which_columns
from ..samples import Samples, cut_at_joins, join_warnings, pieced, quantum_of, timing_warnings
from ..source import Source
from .clock_steps import Placing, place_runs
from .headings import SECONDS, is_time
from .stalls import without_stalls
from .timing import Timing, estimate_cadence, measure, round_rate

TIME_UNITS = {
    say_in("time in", "seconds"): 1.0,
    say_in("time in", "milliseconds"): 1e-3,
    say_in("time in", "microseconds"): 1e-6,
    say_in("time in", "nanoseconds"): 1e-9,
}
USUAL_FS = (50, 5000)
"""Narrower than a factor of a thousand, so at most one unit of time gives such a rate."""
EPOCH_S = (1e9, 4.2e9)
"""Seconds since 1970, from 2001 to 2103."""
PROCESSED = re.compile(r"clean\w*|filt\w*|smooth\w*|denoised|processed|detrended", re.IGNORECASE)
RATE_BPM = (20, 300)


@dataclass(frozen=True, kw_only=True, eq=False)
class Column:
    place: int
    heading: str
    unit: str
    head: Floats
    """Its first values."""
    is_clock: bool = False

    @property
    def name(self) -> str:
        return self.heading or f"Column {self.place + 1}"


@dataclass(frozen=True, kw_only=True)
class Plan:
    leads: tuple[Column, ...]
    others: tuple[Column, ...]
    time: Column | None
    other_clock: Column | None = None
    """The time of day beside a sensor's own count. It is read only if that count is in doubt."""
    time_unit_s: float | None
    fs: float | None
    """As stated or given. It serves where the time column's unit is not known."""
    warnings: tuple[str, ...]

    @property
    def used(self) -> list[Column]:
        return sorted(filter(None, [*self.leads, *self.others, self.time]), key=lambda c: c.place)


@dataclass(frozen=True, kw_only=True)
class Table:
    channels: tuple[Channel, ...]
    start: dt.datetime | None
    """Known if the time column counts from 1970."""
    placing: Placing


def plan_columns(
    source: Source,
    columns: Sequence[Column],
    fs: float | None,
    preview: Iterable[Iterable[str]],
    *,
    all_leads: bool = False,
) -> Plan:
    """Raise every question at once, before a long file is read.

    ``all_leads`` says that the columns were chosen already, so that none needs a name to be ECG.
    """
    warnings, fs = list[str](), fs or source.answers.get("fs")
    axes = [column for column in columns if _is_axis(column, columns)]
    # A counter that turns over cannot place its rows.
    running = [
        axis
        for axis in axes
        if estimate_cadence(axis.head) and (_is_time(axis) or not np.any(np.diff(axis.head) < 0))
    ]
    if backwards := [a for a in axes if np.nansum(np.sign(np.diff(a.head))) < -len(a.head) / 2]:
        raise RecordingError(
            say("{name} runs backwards. Sort the rows by time.", name=backwards[0].name)
        )
    # A sensor's own count is steadier than the clock of the phone that it sent to.
    time = min(
        running, key=lambda c: (not _certain_unit_s(c), c.is_clock, not _is_time(c)), default=None
    )
    unit_s = _certain_unit_s(time) if time else None
    if time and not unit_s and not fs:
        unit_s = _likely_unit_s(time, warnings)
    questions = [] if unit_s or fs else [RATE]

    signals = [
        column
        for column in columns
        if column not in axes
        and (np.isfinite(column.head).mean() > 0.5 or named_as_ecg(column.name))
    ]
    if not signals:
        raise RecordingError(say("It has no column of samples."))
    check_channel_count(len(signals), MAX_SIGNALS_IN_FILE)
    names, given_unit = [column.name for column in signals], source.answers.get("unit")
    if chosen := source.answers.get("columns"):
        check_columns(chosen, names)
        leads = [column for column in signals if column.name in chosen]
    elif all_leads and not is_eeg(names):
        leads = [c for c in signals if channel_kind(c.name, "mV") == "ecg"] or signals
    else:
        leads, sure = _leads(signals)
        if not sure and (not given_unit or not 0 < len(leads) <= MAX_LEADS):
            questions.append(which_columns(names))
        elif not sure:
            warnings.append(
                say(
                    "No column is named as ECG, so all of these were taken for it: {names}.",
                    names=", ".join(c.name for c in leads),
                )
            )
    if not given_unit and not all(column.unit for column in leads):
        questions.append(UNIT)
    if questions:
        raise NeedsAnswersError(source.name, questions, preview)
    return Plan(
        leads=tuple(replace(column, unit=source.unit(column.unit)) for column in leads),
        others=tuple(column for column in signals if column not in leads),
        time=time,
        other_clock=next(
            (c for c in running if c is not time and (c.is_clock or _epoch_unit_s(c))), None
        ),
        time_unit_s=unit_s,
        fs=fs,
        warnings=tuple(warnings),
    )


def _is_time(column: Column) -> bool:
    return column.is_clock or is_time(column.heading, column.unit)


def _is_axis(column: Column, columns: Sequence[Column]) -> bool:
    """Time and row numbers: by the heading, or by values that do nothing but rise."""
    if _is_time(column):
        return True
    if len(columns) < 2:
        return False
    steps = np.diff(column.head[np.isfinite(column.head)])
    if named_as_ecg(column.name) or to_millivolts(column.unit)[0] == "mV":
        # A MATLAB matrix has one name and one unit, though its first column may be time.
        return column.place == 0 and len(steps) > 50 and bool(np.all(steps > 0))
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(rises > max(len(steps) / 20, 1) and falls <= rises / 50 and column.place < 3)


def _epoch_unit_s(column: Column) -> float | None:
    first = np.fmin.reduce(column.head, initial=np.inf)
    return next((s for s in TIME_UNITS.values() if EPOCH_S[0] < first * s < EPOCH_S[1]), None)


def _certain_unit_s(column: Column) -> float | None:
    return 1.0 if column.is_clock else SECONDS.get(column.unit.casefold())


def _likely_unit_s(column: Column, warnings: list[str]) -> float | None:
    pace = estimate_cadence(column.head)
    if pace is None:
        return None
    whole = quantum_of(column.head - np.nanmin(column.head)) == 1
    for word, unit_s in TIME_UNITS.items():
        if not USUAL_FS[0] <= 1 / (pace.step * unit_s) <= USUAL_FS[1]:
            continue
        if unit_s == _epoch_unit_s(column):
            return unit_s
        # Whole numbers may as well count the rows.
        if whole and (pace.tick == 1 or not _is_time(column)):
            return None
        if unit_s != 1 or not _is_time(column):
            warnings.append(
                say(
                    '"{name}" states no unit, and was taken as time in {word}.',
                    name=column.name,
                    word=word,
                )
            )
        return unit_s
    return None


def _leads(signals: list[Column]) -> tuple[list[Column], bool]:
    """Return the columns that may be ECG, and whether that is sure."""
    kinds = {column: channel_kind(column.name, to_millivolts(column.unit)[0]) for column in signals}
    possible = [column for column in signals if kinds[column] == "ecg"]
    if any(named_as_ecg(column.name) for column in possible):
        named = [c for c in possible if named_as_ecg(c.name) or (c.unit and standard_name(c.name))]
        return [c for c in named if not _is_worked_out(c, named)] or named, True
    if is_eeg(column.name for column in signals):
        return [], True
    possible = [c for c in possible if not _is_worked_out(c, possible)] or possible
    if not possible:
        return [], any(kind != "other" for kind in kinds.values())
    return possible, len(possible) == 1 or all(column.unit for column in possible)


def _is_worked_out(column: Column, leads: list[Column]) -> bool:
    """A flag, a heart rate or a filtered copy is no lead, whatever its name begins with."""
    values = column.head[np.isfinite(column.head)]
    others = [other for other in leads if other is not column]
    if not len(values):
        return False
    if set(np.unique(values).tolist()) == {0, 1}:
        return True
    could_be_rate = not column.unit and RATE_BPM[0] <= values.min() <= values.max() <= RATE_BPM[1]
    if could_be_rate and any(not np.any(np.abs(c.head) >= RATE_BPM[0]) for c in others):
        return True
    return bool(PROCESSED.search(column.name)) and any(
        not PROCESSED.search(other.name) and _stem(other.name) == _stem(column.name)
        for other in others
    )


def _stem(name: str) -> str:
    return re.sub(r"raw|original|[\W_]", "", PROCESSED.sub("", name).lower())


def make_channels(
    plan: Plan,
    samples_of: Callable[[Column], Samples],
    warnings: list[str],
    joins: Sequence[int] = (),
) -> Table:
    """``joins`` are the rows at which the file says that it is spliced."""
    warnings += plan.warnings
    fs, start, placing = plan.fs or 0.0, None, Placing(())
    signals = [column for column in plan.used if column is not plan.time]
    if plan.time:
        timing = measure(without_stalls(samples_of(plan.time)))
        fs = _rate(plan, timing, warnings)
        lead = samples_of((plan.leads or signals)[0])
        placing = place_runs(timing.runs, fs, lead, cache(lambda: _other_clock(plan, samples_of)))
        warnings += timing_warnings([(index / fs, n / fs) for _, n, index in placing.runs])
        warnings += placing.warnings
        unit_s = 1 / (timing.step * fs)
        if timing.drift * unit_s > 1:
            warnings.append(
                say(
                    "The file's clock drifts, so a time may be off by {drift:.0f} s.",
                    drift=timing.drift * unit_s,
                )
            )
        epoch_s = _epoch_unit_s(plan.time)
        if (
            epoch_s
            and math.isclose(epoch_s, unit_s, rel_tol=0.1)
            and timing.first * epoch_s < EPOCH_S[1]
        ):
            start = dt.datetime.fromtimestamp(max(timing.first, 0) * epoch_s, dt.UTC)
    joins_s = placing.joins_s or [placing.index_of(row) / fs for row in joins]
    warnings += join_warnings(joins_s)

    channels = []
    for column in signals:
        samples = samples_of(column)
        if placing.runs:
            samples = pieced((at, samples.part(row, n)) for row, n, at in placing.runs)
        kind = channel_kind(column.name, "")
        kind = "ecg" if column in plan.leads else "other" if kind == "ecg" else kind
        samples, quantum = cut_at_joins(samples, fs, joins_s), quantum_of(column.head)
        channels.append(
            make_channel(column.name, column.unit, fs, samples, quantum=quantum, kind=kind)
        )
    return Table(channels=tuple(channels), start=start, placing=placing)


def _other_clock(plan: Plan, samples_of: Callable[[Column], Samples]) -> Samples | None:
    if (column := plan.other_clock) is None:
        return None
    stamps, unit_s = samples_of(column), _certain_unit_s(column) or _epoch_unit_s(column) or 1
    return Samples(stamps.n, lambda start, stop: stamps.read(start, stop) * unit_s)


def _rate(plan: Plan, timing: Timing, warnings: list[str]) -> float:
    if plan.time_unit_s is None:
        return plan.fs or 0.0
    fs = 1 / max(timing.step * plan.time_unit_s, 1e-30)
    check_rate(say("The table"), fs)
    if plan.fs and abs(fs / plan.fs - 1) > 0.01:
        warnings.append(
            say(
                "The time column gives {fs:.6g} Hz, and was followed, not {fs2:g} Hz.",
                fs=fs,
                fs2=plan.fs,
            )
        )
    return round_rate(fs, timing.error)
