"""Find what the atria do, all along the signal. See ``models/atrial_activity.md``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..core.arrays import Floats, Ints, Singles
from ..core.networks import run_network
from ..core.peaks import find_peaks
from ..qrs.prepare import RATE
from .cancellation import without_complexes
from .flutter import HOP, SPAN, organisation
from .p_shapes import describe_p_waves

STRIDE = 8
"""The network's input length must be a multiple of this. It judges flutter once in as many."""
P_RATE = RATE // 2
"""How often a second the network gives the probability of a P wave."""
FRAME_RATE = 3
"""Values a second of flutter, fibrillation and noise."""
REACH = 4 * RATE
"""No output depends on input further away than this."""
PIECE = 330 * RATE
"""Pieces this long keep the layers in the processor's cache."""
P_PROBABILITY = 0.4
CANDIDATE_PROBABILITY = 0.12
"""Weaker peaks than a P wave are kept down to here: the rhythm around them may bear them out."""
REFRACTORY_S = 0.18
SPELL_PROBABILITY = 0.3
"""Where flutter or fibrillation is this likely, its waves are measured."""
BY_WAVE = ("p_s", "probability", "polarity", "likeness", "size")
BY_FRAME = ("flutter", "fibrillation", "organisation", "cycle_s", "noise")


@dataclass(frozen=True, kw_only=True, eq=False)
class AtrialActivity:
    """Those of ``BY_WAVE`` have a value a P wave, and the others ``FRAME_RATE`` a second."""

    p_s: Floats
    """The middle of each possible P wave, conducted or not."""
    probability: Singles
    polarity: Singles
    """From 1, upright, to -1, inverted, in the lead that was named, or else in the first."""
    likeness: Singles
    """To the patient's sinus P wave, in shape and size: 1 is the same, and -1 its mirror image."""
    size: Singles
    """As a share of the usual QRS."""
    flutter: Singles
    """A probability, as is the next."""
    fibrillation: Singles
    organisation: Singles
    """How strictly those waves repeat at a flutter's rate: from 0, to over 1 for a sawtooth."""
    cycle_s: Singles
    """Of those waves, or 0 where there are none."""
    noise: Singles
    """In the quietest lead, as a share of the usual QRS."""
    sinus_p_upright: bool
    """The lead was one in which an inverted P wave cannot come from the sinus node."""

    def frames_at(self, times_s: Floats) -> Ints:
        return np.minimum(times_s * FRAME_RATE, len(self.noise) - 1).astype(np.int64)

    def between(self, from_s: float, to_s: float) -> Self:
        """Keep this span, and count time from its start, which must be a whole second."""
        waves = slice(*np.searchsorted(self.p_s, [from_s, to_s]))
        frames = slice(round(from_s * FRAME_RATE), int(np.ceil(to_s * FRAME_RATE)))
        kept = {name: getattr(self, name)[waves] for name in BY_WAVE}
        kept |= {name: getattr(self, name)[frames] for name in BY_FRAME}
        return replace(self, **(kept | {"p_s": kept["p_s"] - from_s}))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put spans end to end. All but the last must last whole seconds."""
        starts_s = np.cumsum([0, *(len(part.noise) / FRAME_RATE for part in parts[:-1])])
        moved = [replace(part, p_s=part.p_s + at) for part, at in zip(parts, starts_s, strict=True)]
        whole: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in moved])
            for name in BY_WAVE + BY_FRAME
        }
        return replace(parts[0], **whole)


def find_atrial_activity(
    waves: Singles, beats_s: Floats, upright_lead: int | None = None
) -> AtrialActivity:
    """``waves`` and ``beats_s`` are a ``Window``'s.

    ``upright_lead`` is a row in which the sinus P wave is upright: lead II, or a chest patch.
    """
    rows = network_input(waves, beats_s)
    p_wave, spells = _probabilities(rows)
    at = find_peaks(p_wave, height=CANDIDATE_PROBABILITY, distance=round(REFRACTORY_S * P_RATE))
    # Where every lead is blank, the network would carry on the rhythm that it last saw.
    at = at[waves.take(2 * at, axis=1).any(axis=0)]
    before, top, after = (np.log(p_wave[at + shift] + 1e-6) for shift in (-1, 0, 1))
    vertex = (before - after) / np.minimum(2 * (before - 2 * top + after), -1e-9)
    p_s = ((at + vertex) / P_RATE).round(3)
    polarity, likeness, size = describe_p_waves(
        waves, rows[:, 1], beats_s, p_s, p_wave[at] >= P_PROBABILITY, upright_lead
    )
    flutter, fibrillation = _by_frame(spells.T, RATE // STRIDE)
    noise = _by_frame(np.abs(np.diff(rows[:, 1], prepend=rows[:, 1, :1])), RATE)
    organised, cycle_s = _organisation(rows[:, 1], flutter + fibrillation)
    return AtrialActivity(
        p_s=p_s,
        probability=p_wave[at].round(2),
        polarity=polarity.round(2),
        likeness=likeness.round(2),
        size=size.round(3),
        flutter=flutter.round(2),
        fibrillation=fibrillation.round(2),
        organisation=organised.round(2),
        cycle_s=cycle_s.round(3),
        noise=np.where(noise > 0, noise, 1).min(axis=0).round(3),
        sinus_p_upright=upright_lead is not None,
    )


def network_input(waves: Singles, beats_s: Floats) -> Singles:
    """Give each lead three rows: itself, what its complexes leave, and a mark on each beat."""
    rows = np.zeros((len(waves), 3, waves.shape[1]), dtype=np.float32)
    rows[:, 0], rows[:, 1] = waves, without_complexes(waves, beats_s)
    at = np.round(beats_s * RATE).astype(np.int64)
    rows[0, 2].put(at[:, None] + np.arange(-2, 3), 0.25, mode="clip")
    rows[1:, 2] = rows[0, 2]
    return rows


def _probabilities(rows: Singles) -> tuple[Singles, Singles]:
    """Return that of a P wave at ``P_RATE``, and rows of flutter and fibrillation."""
    length, p_waves, spells = rows.shape[2], [], []
    if length % STRIDE:
        rows = np.pad(rows, ((0, 0), (0, 0), (0, -length % STRIDE)))
    for start in range(0, length, PIECE):
        first = max(start - REACH, 0)
        piece = np.ascontiguousarray(rows[:, :, None, first : start + PIECE + REACH])
        p_wave, spell = run_network("atrial_activity", leads=piece)
        p_waves.append(p_wave[(start - first) // 2 :][: PIECE // 2])
        spells.append(spell[(start - first) // STRIDE :][: PIECE // STRIDE])
    return np.concatenate(p_waves)[: length // 2], np.concatenate(spells)


def _organisation(atrial: Singles, spell: Singles) -> Singles:
    """Return rows of organisation and cycle, by frame."""
    block = np.arange(len(spell)) * (RATE // FRAME_RATE) // HOP
    found = np.zeros((2, block[-1] + 1), dtype=np.float32)
    wanted = np.flatnonzero(np.bincount(block, spell) >= SPELL_PROBABILITY * np.bincount(block))
    if len(wanted):
        starts = (wanted * HOP - (SPAN - HOP) // 2).clip(0, max(atrial.shape[1] - SPAN, 0))
        found[:, wanted] = organisation(atrial, starts)
    return found[:, block]


def _by_frame(rows: Singles, rate: int) -> Singles:
    starts = np.arange(0, rows.shape[1], rate // FRAME_RATE)
    counts = np.diff(starts, append=rows.shape[1])
    return np.asarray(np.add.reduceat(rows, starts, axis=1) / counts, dtype=np.float32)
