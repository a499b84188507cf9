"""Signals in, findings out: ``summarise(scan(recording))``."""

from .edits import Edit
from .errors import RecordingError
from .recording import Channel, Recording
from .scanning import scan
from .scans import Scan
from .summary import Summary, summarise
from .thresholds import Thresholds
from .version import __version__

__all__ = [
    "Channel",
    "Edit",
    "Recording",
    "RecordingError",
    "Scan",
    "Summary",
    "Thresholds",
    "__version__",
    "scan",
    "summarise",
]
