"""Find the ECG, its rate and its unit among the variables of a MATLAB file."""

import re
from dataclasses import replace

import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say

from ..channels import channel_kind, named_as_ecg
from ..limits import MAX_CHANNELS, check_channel_count
from ..questions import PREVIEW_ROWS, NeedsAnswersError, check_columns, which_columns
from ..samples import Samples, quantum_of
from ..source import Source
from . import mat_files
from .columns import Column, make_channels, plan_columns
from .headings import is_time, split_unit
from .mat_files import Numbers, Words

RATE_NAME = re.compile(
    r"f_?s(amp\w*)?|sfreq|s_?r(ate)?|sampl\w*(rate|freq\w*)(_hz)?", re.IGNORECASE
)
UNIT_NAME = re.compile(r"units?", re.IGNORECASE)
LABELS_NAME = re.compile(r"labels?|leads?|channels|(lead|ch|channel|sig)?_?names?", re.IGNORECASE)
HEAD_SAMPLES = 20_000
ECG_SPAN_MV = (0.2, 20)
"""No ECG spans this in volts or in microvolts."""


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _variables(source: Source) -> list[Numbers | Words]:
    if not mat_files.is_hdf5(source.path):
        return mat_files.list_variables(source.path, source.scratch)
    from . import mat_hdf5  # Only these files pay for loading h5py.

    return mat_hdf5.list_variables(source.path, source.scratch)


def read(source: Source) -> Recording:
    variables, warnings = _variables(source), list[str]()
    arrays = [each for each in variables if isinstance(each, Numbers)]
    fs = _stated_rate(variables)
    long = [each for each in arrays if 0 < min(each.shape) <= MAX_CHANNELS and max(each.shape) > 1]
    times = [each for each in long if is_time(*split_unit(_last(each.name)))]
    chosen = _choose(source, [each for each in long if each not in times])
    times = [each for each in times if sorted(each.shape) == [1, max(chosen[0].shape)]]
    check_channel_count(sum(min(each.shape) for each in chosen))

    def words(pattern: re.Pattern[str], count: int) -> tuple[str, ...]:
        texts = [v for v in variables if isinstance(v, Words) and pattern.fullmatch(_last(v.name))]
        return next((each.lines for each in texts if len(each.lines) == count), ())

    columns: list[Column] = []
    series: list[Samples] = []
    for variable in [*chosen, *times[:1]]:
        parts, (name, unit) = variable.series(), split_unit(_last(variable.name))
        names, units = [name], [unit] * len(parts)
        if len(parts) > 1:
            names = [f"{name} {number + 1}" for number in range(len(parts))]
        if [variable] == chosen:
            names = list(words(LABELS_NAME, len(parts))) or names
        if variable in chosen and not unit:
            units = list(words(UNIT_NAME, len(parts)) or words(UNIT_NAME, 1) * len(parts)) or units
        for part, heading, own_unit in zip(parts, names, units, strict=True):
            head = part.read(0, min(part.n, HEAD_SAMPLES))
            columns.append(Column(place=len(columns), heading=heading, unit=own_unit, head=head))
            series.append(part)

    answers = source.answers | {"columns": None}
    if not answers.get("unit") and _look_like_millivolts(columns):
        answers["unit"] = "mV"
        warnings.append(say("The file states no unit. Its values were taken as mV, by their size."))
    preview = [[column.name for column in columns]]
    preview += [
        [f"{v:g}" for v in row]
        for row in zip(*(c.head[:PREVIEW_ROWS] for c in columns), strict=True)
    ]
    plan = plan_columns(replace(source, answers=answers), columns, fs, preview, all_leads=True)
    table = make_channels(plan, lambda column: series[column.place], warnings)
    return Recording(
        channels=table.channels, format="matlab", start_time=table.start, warnings=tuple(warnings)
    )


def _stated_rate(variables: list[Numbers | Words]) -> float | None:
    scalars = [
        (_last(each.name), float(each.series()[0].read(0, 1)[0]))
        for each in variables
        if isinstance(each, Numbers) and each.shape == (1, 1)
    ]
    rates = {value for name, value in scalars if RATE_NAME.fullmatch(name)}
    # AcqKnowledge gives the interval between samples.
    if Words(name="isi_units", lines=("ms",)) in variables:
        rates |= {1000 / value for name, value in scalars if name == "isi" and value > 0}
    return rates.pop() if len(rates) == 1 and min(rates) > 0 else None


def _choose(source: Source, candidates: list[Numbers]) -> list[Numbers]:
    if not candidates:
        raise RecordingError(say("It is a MATLAB file with no vector or matrix of samples."))
    names = [each.name for each in candidates]
    if answer := source.answers.get("columns"):
        check_columns(answer, names)
        chosen = [each for each in candidates if each.name in answer]
    else:
        plain = {each: split_unit(_last(each.name))[0] for each in candidates}
        chosen = [each for each in candidates if named_as_ecg(plain[each])]
        if not chosen and len(candidates) == 1 and channel_kind(names[0], "mV") == "ecg":
            chosen = candidates
    if len({max(each.shape) for each in chosen}) == 1:
        return chosen
    if answer:
        raise RecordingError(say("The variables chosen are not of one length."))
    sizes = [[each.name, "{} × {}".format(*each.shape)] for each in candidates]
    raise NeedsAnswersError(source.name, [which_columns(names)], sizes)


def _look_like_millivolts(columns: list[Column]) -> bool:
    """MATLAB has no place for a unit, so most files state none."""
    leads = [c for c in columns if not is_time(c.heading, c.unit) and np.isfinite(c.head).any()]
    return bool(leads) and all(
        not lead.unit
        and quantum_of(lead.head) != 1
        and ECG_SPAN_MV[0] < np.nanmax(lead.head) - np.nanmin(lead.head) < ECG_SPAN_MV[1]
        for lead in leads
    )
