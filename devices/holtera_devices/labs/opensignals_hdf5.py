"""Read the HDF5 files of OpenSignals: a group for each device, with its channels under "raw"."""

import re
from itertools import islice
from typing import Any

import h5py
import numpy as np

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say

from .. import hdf5
from ..limits import MAX_CHANNELS
from ..samples import Rows, Samples
from ..source import Source
from .opensignals import Hub, Input, recording_of

FACTS = ("date", "time", "device", "device name", "sampling rate")


def read(source: Source) -> Recording:
    copier, hubs = hdf5.Copier(source.path, source.scratch), list[Hub]()
    with hdf5.opened(source.path, "HDF5") as file:
        for device in _some(file).values():
            if "sampling rate" in device.attrs and (arrays := _some(_some(device).get("raw"))):
                hubs.append(_hub(device, arrays, copier))
    if not hubs:
        raise RecordingError(
            say(
                "It is an HDF5 file, and only those of OpenSignals and MATLAB are read. Export "
                "the ECG as EDF or CSV."
            )
        )
    return recording_of(source, hubs, [])


def _some(group: Any) -> dict[str, Any]:
    return dict(islice(hdf5.members(group), MAX_CHANNELS)) if isinstance(group, h5py.Group) else {}


def _hub(device: h5py.Group, arrays: dict[str, Any], copier: hdf5.Copier) -> Hub:
    def samples(array: h5py.Dataset) -> Samples:
        if not isinstance(array, h5py.Dataset) or array.dtype.kind not in "iuf":
            raise ValueError
        if array.shape[1:] != (1,) or not 0 < len(array) == len(arrays.get("nSeq", array)):
            raise ValueError
        rows = Rows(
            path=copier.copy(array), offset=0, row_bytes=array.dtype.itemsize, count=len(array)
        )
        return rows.column(0, array.dtype.str)

    names = sorted((name for name in arrays if re.fullmatch(r"channel_\d+", name)), key=len)
    bits = [None] * len(names) + np.ravel(device.attrs.get("resolution", [])).astype(int).tolist()
    return Hub(
        facts={key: hdf5.text_of(device, key) for key in FACTS},
        inputs=tuple(
            Input(
                label=hdf5.text_of(arrays[name], "label") or name,
                sensor=hdf5.text_of(arrays[name], "sensor") or "RAW",
                bits=bits[back],
                samples=samples(arrays[name]),
            )
            for back, name in enumerate(names, -len(names))
        ),
        counter=samples(arrays["nSeq"]) if "nSeq" in arrays else None,
    )
