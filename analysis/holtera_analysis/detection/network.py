"""Run the trained beat detector. See ``models/beat_detector.md``."""

import os
from functools import cache
from importlib import resources

import numpy as np
import onnxruntime

from ..arrays import Singles
from .prepare import RATE

STRIDE = 4
"""The network's input length must be a multiple of this."""
REACH = 3 * RATE
"""No output depends on input further away than this."""
PIECE = 120 * RATE
"""Pieces this long keep the layers in the processor's cache."""


def open_session(model: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


@cache
def _shipped_session(_process_id: int) -> onnxruntime.InferenceSession:
    # A session does not survive a fork, so each process opens its own.
    model = resources.files("holtera_analysis") / "models" / "beat_detector.onnx"
    return open_session(model.read_bytes())


def beat_probability(waves: Singles) -> Singles:
    """Map prepared leads, one a row, to the probability of a beat at each sample."""
    session = _shipped_session(os.getpid())
    length = waves.shape[1]
    padded = np.pad(waves, ((0, 0), (REACH, REACH + -length % STRIDE)))
    pieces = []
    for start in range(0, length, PIECE):
        piece = np.ascontiguousarray(padded[:, None, None, start : start + PIECE + 2 * REACH])
        pieces.append(session.run(None, {"leads": piece})[0][REACH:-REACH])
    return np.concatenate(pieces)[:length]
