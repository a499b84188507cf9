"""Files in, recordings out; and a simulator that makes recordings with known beats."""

from .opening import open_files, open_recording
from .questions import NeedsAnswersError
from .simulator import Simulation, simulate
from .splitting import split_files

__all__ = [
    "NeedsAnswersError",
    "Simulation",
    "open_files",
    "open_recording",
    "simulate",
    "split_files",
]
