"""Signals in, findings out: ``summarise(scan(recording))``."""

from .edits import Edit
from .errors import RecordingError
from .methods.choice import Methods
from .recording import Channel, Recording
from .scanning import scan
from .scans import Scan
from .summary import Summary, summarise
from .thresholds import Thresholds
from .version import __version__
from .waves.delineation import Waves, delineate

__all__ = [
    "Channel",
    "Edit",
    "Methods",
    "Recording",
    "RecordingError",
    "Scan",
    "Summary",
    "Thresholds",
    "Waves",
    "__version__",
    "delineate",
    "scan",
    "summarise",
]
