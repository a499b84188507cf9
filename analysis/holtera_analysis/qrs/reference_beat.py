"""The patient's reference beat, used to tell a low-amplitude QRS from a P wave with no QRS."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..core.arrays import Floats, Ints, Singles
from ..core.messages import coded

FORMAT_VERSION = 1
BEFORE, AFTER = 48, 52
"""Samples on each side of the QRS: from before the P wave to the end of the T wave."""
HALF_QRS, MAX_SHIFT = 10, 5
COMPARED = (-30, 42)
PR_SAMPLES = range(11, 38)
"""How far before the QRS the middle of a P wave may lie."""
LOW_AMPLITUDE_SHARE = 0.55
"""Waves under this share of the patient's QRS may be P waves, and are checked by shape."""
HIGH_CORRELATION, MIN_CORRELATION, LOW_CORRELATION, MAX_SIZE_RATIO = 0.92, 0.8, 0.65, 1.6
CORRELATION_MARGIN = 0.1
"""Below ``HIGH_CORRELATION``, a match with the beat must exceed that with its P wave by this."""
TALLEST_P_MV, LEAST_QRS_MV = 0.45, 0.12
USUAL_P_MV, MAX_NEIGHBOUR_SHARE = 0.3, 0.3
SHARP, BLUNT = 0.45, 0.38
"""A narrow QRS crosses this share of its height in one sample, and a P wave does not."""
ONLY_P_WAVES = coded("only_p_waves")


@dataclass(frozen=True, kw_only=True, eq=False)
class ReferenceBeat:
    shape_mv: Singles
    """The median beat, one row a lead."""
    level_mv: Floats
    """The baseline of each lead, as recorded."""
    in_doubt: bool = False
    """Every beat seen so far could be a P wave, as when a recording begins in a standstill."""

    @property
    def sizes_mv(self) -> Singles:
        return qrs_sizes(self.shape_mv)

    @property
    def size_mv(self) -> float:
        return float(np.linalg.norm(self.sizes_mv))

    def is_much_larger_than(self, shape_mv: Singles) -> bool:
        return bool(np.linalg.norm(qrs_sizes(shape_mv)) < LOW_AMPLITUDE_SHARE * self.size_mv)

    def has_qrs_like(self, shape_mv: Singles, *, strict: bool) -> bool:
        """Tell whether the shape matches this beat, at any size, better than its P wave."""
        as_beat, as_p_wave = self._beat_correlation(shape_mv), self._p_wave_correlation(shape_mv)
        likely = not strict and as_beat >= max(MIN_CORRELATION, as_p_wave + CORRELATION_MARGIN)
        return likely or as_beat >= max(HIGH_CORRELATION, as_p_wave)

    def is_other_qrs(self, shape_mv: Singles) -> bool:
        """Tell whether the shape is a QRS of another morphology, and not this beat's P wave."""
        unlike = self._p_wave_correlation(shape_mv) < max(
            LOW_CORRELATION, self._beat_correlation(shape_mv)
        )
        return unlike and is_no_p_wave(shape_mv)

    def has_p_wave_like(self, shape_mv: Singles) -> bool:
        return self.is_much_larger_than(shape_mv) and self._p_wave_correlation(shape_mv) > max(
            MIN_CORRELATION, self._beat_correlation(shape_mv)
        )

    def _beat_correlation(self, shape_mv: Singles) -> float:
        compared = BEFORE + np.arange(*COMPARED)
        shifted = self.shape_mv[:, compared + np.arange(-MAX_SHIFT, MAX_SHIFT + 1)[:, None]]
        return float(_shape_correlation(shifted, shape_mv[:, compared]).max())

    def _p_wave_correlation(self, shape_mv: Singles) -> float:
        """A P wave keeps its size when the QRS fails, so only a wave of that size counts."""
        around = np.arange(-HALF_QRS, HALF_QRS + 1)
        places = BEFORE - np.array(PR_SAMPLES)[:, None] + around
        # The QRS is cut off, which leaves the PR segment to stand for what follows the P wave.
        waves = self.shape_mv[:, np.minimum(places, BEFORE - HALF_QRS + 2)]
        ratios = np.linalg.norm(np.ptp(waves, axis=2), axis=0) / (
            np.linalg.norm(qrs_sizes(shape_mv)) + 1e-9
        )
        isolated = np.pad(waves, ((0, 0), (0, 0), _margins()), mode="edge")
        correlation = _shape_correlation(isolated, shape_mv[:, BEFORE + np.arange(*COMPARED)])
        return float(
            correlation[(ratios < MAX_SIZE_RATIO) & (ratios > 1 / MAX_SIZE_RATIO)].max(initial=0)
        )

    def to_json(self) -> dict[str, Any]:
        step_mv = float(np.abs(self.shape_mv).max()) / 999 or 1.0
        return {
            "format_version": FORMAT_VERSION,
            "step_mv": step_mv,
            "shape": np.rint(self.shape_mv / step_mv).astype(int).tolist(),
            "level_mv": self.level_mv.tolist(),
            "in_doubt": self.in_doubt,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        shape_mv = np.array(stored["shape"], dtype=np.float32) * np.float32(stored["step_mv"])
        return cls(
            shape_mv=shape_mv,
            level_mv=np.array(stored["level_mv"], dtype=np.float64),
            in_doubt=stored.get("in_doubt", False),
        )


def cut(waves_mv: Singles, indices: Ints) -> Singles:
    """Return ``(leads, beats, samples)``."""
    return waves_mv.take(indices[:, None] + np.arange(-BEFORE, AFTER), axis=1, mode="clip")


def qrs_sizes(shapes_mv: Singles) -> Singles:
    return np.asarray(np.ptp(shapes_mv[..., BEFORE - HALF_QRS : BEFORE + HALF_QRS + 1], axis=-1))


def is_no_p_wave(shape_mv: Singles) -> bool:
    """Tell whether the shape is too tall or too sharp to be a P wave."""
    sharp = sharpness(shape_mv) > SHARP
    return bool(qrs_sizes(shape_mv).max() > (LEAST_QRS_MV if sharp else TALLEST_P_MV))


def looks_like_p_wave(shape_mv: Singles) -> bool:
    """Tell whether the shape is small and blunt, with no wave before or after it."""
    sizes_mv = qrs_sizes(shape_mv)
    lead = shape_mv[sizes_mv.argmax()]
    neighbours_mv = max(
        np.ptp(lead[: BEFORE - HALF_QRS - 2]), np.ptp(lead[BEFORE + HALF_QRS + 2 :])
    )
    blunt = sharpness(shape_mv) < BLUNT
    return bool(blunt and neighbours_mv / MAX_NEIGHBOUR_SHARE < sizes_mv.max() < USUAL_P_MV)


def sharpness(shape_mv: Singles) -> float:
    """Return the share of its height that the largest QRS crosses in its steepest sample."""
    qrs = shape_mv[qrs_sizes(shape_mv).argmax(), BEFORE - HALF_QRS : BEFORE + HALF_QRS + 1]
    return float(np.abs(np.diff(qrs)).max() / (np.ptp(qrs) + 1e-12))


def _margins() -> tuple[int, int]:
    return -COMPARED[0] - HALF_QRS, COMPARED[1] - HALF_QRS - 1


def _shape_correlation(candidates: Singles, shape: Singles) -> Singles:
    """Correlate each of ``(leads, candidates, samples)`` with a shape, and their slopes too.

    The slopes make sharpness count. Each lead is weighted by its share of the variance.
    """
    weights = shape.var(axis=1) / (shape.var(axis=1).sum() + 1e-18)
    slopes = candidates[..., 2:] - candidates[..., :-2], shape[:, 2:] - shape[:, :-2]
    both = _correlation(candidates, shape) + _correlation(*slopes)
    return np.asarray(weights @ both / 2)


def _correlation(candidates: Singles, shape: Singles) -> Singles:
    one, other = (each - each.mean(axis=-1, keepdims=True) for each in (candidates, shape[:, None]))
    norms = np.linalg.norm(one, axis=-1) * np.linalg.norm(other, axis=-1)
    return np.asarray((one * other).sum(axis=-1) / (norms + 1e-18))
