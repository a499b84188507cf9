"""Signals in, findings out: ``summarise(scan(recording))``."""

from .errors import RecordingError
from .recording import Channel, Recording
from .scanning import Scan, scan
from .summary import Summary, summarise
from .version import __version__

__all__ = [
    "Channel",
    "Recording",
    "RecordingError",
    "Scan",
    "Summary",
    "__version__",
    "scan",
    "summarise",
]
