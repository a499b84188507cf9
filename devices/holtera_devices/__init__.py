"""Files in, recordings out; a simulator with known beats; and a client for gateways."""

from .gateway.client import GatewayClient
from .opening import open_files, open_recording
from .questions import NeedsAnswersError
from .simulator import Simulation, simulate
from .splitting import split_files

__all__ = [
    "GatewayClient",
    "NeedsAnswersError",
    "Simulation",
    "open_files",
    "open_recording",
    "simulate",
    "split_files",
]
