"""Run the trained beat detector. See ``models/beat_detector.md``."""

import os
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from ..arrays import Singles
from .prepare import RATE

STRIDE = 4
"""The network's input length must be a multiple of this."""
REACH = 3 * RATE
"""No output depends on input further away than this."""
PIECE = 120 * RATE
"""Pieces this long keep the layers in the processor's cache."""


@cache
def _shipped_session(_process_id: int) -> Any:
    """Open the model once in each process: a session does not survive a fork."""
    # onnxruntime reports its use to its maker unless this is set before it is imported.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    model = (resources.files("holtera_analysis") / "models" / "beat_detector.onnx").read_bytes()
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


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
