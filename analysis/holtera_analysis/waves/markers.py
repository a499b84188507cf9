"""What a method of delineation has to supply. Boundaries and intervals follow alike for all."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats, Singles
from ..detection.prepare import RATE
from ..methods.choice import DEFAULT, Methods
from .network import scaled, wave_probability
from .stored import BEFORE_S

REPEATED = 2 * RATE
"""A median beat is continued this far on each side, for a method that needs a running signal."""


class Marker(Protocol):
    """Gives the probability of no wave, P, QRS and T, at twice the ``RATE`` of its input."""

    @property
    def reads_other_leads(self) -> bool: ...

    def in_lead(self, prepared: Singles, level_mv: Singles, beats_s: Floats) -> Singles:
        """Return ``(class, time)`` for the first of the leads. ``level_mv`` is it, unfiltered."""

    def in_medians(self, waves_mv: Singles, rr_s: Floats) -> Singles:
        """Map ``(leads, beats, time)`` median beats to ``(leads, beats, class, time)``."""


class Network:
    reads_other_leads = True

    def in_lead(self, prepared: Singles, level_mv: Singles, beats_s: Floats) -> Singles:
        return np.asarray(wave_probability(prepared[:, None])[0, 0])

    def in_medians(self, waves_mv: Singles, rr_s: Floats) -> Singles:
        return wave_probability(scaled(waves_mv))


@dataclass(frozen=True)
class Published:
    mark: Callable[[Singles, Floats, int], Singles]
    """Takes one unfiltered lead, its beats, and how many samples at each end are only context."""
    reads_other_leads = False

    def in_lead(self, prepared: Singles, level_mv: Singles, beats_s: Floats) -> Singles:
        return self.mark(level_mv, beats_s, 0)

    def in_medians(self, waves_mv: Singles, rr_s: Floats) -> Singles:
        return np.array(
            [
                [self.mark(*_repeated(*beat), REPEATED) for beat in zip(lead, rr_s, strict=True)]
                for lead in waves_mv
            ]
        )


def _repeated(wave: Singles, rr_s: float) -> tuple[Singles, Floats]:
    """Return a run of one cycle of a median beat, and the times of its R peaks."""
    times_s = np.arange(len(wave)) / RATE - BEFORE_S
    # The cycle is cut between T and the next P, where the lead is at rest.
    cycle = (times_s >= -0.4 * rr_s) & (times_s < 0.6 * rr_s)
    wanted_s = np.arange(-REPEATED, len(wave) + REPEATED) / RATE - BEFORE_S
    run = np.interp(wanted_s, times_s[cycle], wave[cycle], period=rr_s)
    beats_s = np.arange(np.ceil(wanted_s[0] / rr_s), wanted_s[-1] / rr_s) * rr_s
    return run.astype(np.float32), beats_s - wanted_s[0]


def marker_named(name: str) -> Marker:
    """Raise ``ValueError`` for an unknown name. A published method is imported only if chosen."""
    if Methods(delineator=name).delineator == DEFAULT:
        return Network()
    from ..methods.delineators import scalogram, wavelet

    return Published({"wavelet": wavelet.mark, "scalogram": scalogram.mark}[name])
