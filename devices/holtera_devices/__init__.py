"""Files in, recordings out; and a simulator that makes recordings with known beats."""

from .opening import open_recording
from .simulator import Simulation, simulate

__all__ = ["Simulation", "open_recording", "simulate"]
