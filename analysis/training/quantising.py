"""Turn an exported network into one that computes in 8 bits, which is faster."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace

import onnx
from onnxruntime import quantization
from torch import Tensor, nn

from holtera_analysis.core.arrays import Singles
from holtera_analysis.qrs.window import Window

from . import datasets

EXCERPT_S = 40
POOLS, POOLED_LEADS = 3, 4
"""Together they take 64 leads, four times what a file may have. With more, the network fails."""
KEPT_PERCENTILE = 99.999
"""A layer's range covers this share of its values. The rest are clipped."""


def over_leads(features: Tensor, width: int) -> tuple[Tensor, Tensor]:
    """Return the maximum and the mean over the first axis, in steps that are fast in 8 bits.

    There the channels come last in memory, so these permutations cancel onnxruntime's own.
    """
    column = features.permute(0, 2, 3, 1).flatten(1)[None, :, None].permute(0, 3, 1, 2)
    # A reduction is slow, and a pool has a fixed size. So pools follow one another.
    pooled = column
    for _ in range(POOLS):
        pooled = nn.functional.max_pool2d(pooled, (POOLED_LEADS, 1), ceil_mode=True)
    strongest, mean = (
        each.permute(0, 2, 3, 1).reshape(1, 1, -1, width).permute(0, 3, 1, 2)
        for each in (pooled, nn.functional.adaptive_avg_pool2d(column, 1))
    )
    return strongest, mean


def excerpts() -> Iterator[Window]:
    """Yield the end of each training record of MIT-BIH and svdb, which set the layers' ranges."""
    for name in datasets.mitdb_training() + datasets.records("svdb"):
        if name not in datasets.NOISE_TEST_PATIENTS:
            leads_mv, fs = datasets.read_signals(name)
            yield datasets.detect_in(leads_mv[:, -round(EXCERPT_S * fs) :], fs)


def quantise(path: Path, examples: Iterable[dict[str, Singles]]) -> None:
    """Change the file in place. All the examples must have the same shape."""
    given = iter(examples)
    quantization.quantize_static(
        path,
        path,
        SimpleNamespace(get_next=lambda: next(given, None)),
        quantization.QuantFormat.QOperator,
        per_channel=True,
        # With all 8 bits in the weights, processors without VNNI overflow and give other results.
        reduce_range=True,
        activation_type=quantization.QuantType.QUInt8,
        calibrate_method=quantization.CalibrationMethod.Percentile,
        extra_options={"CalibPercentile": KEPT_PERCENTILE},
        nodes_to_exclude=list(_outer_nodes(path)),
    )


def _outer_nodes(path: Path) -> Iterator[str]:
    """Yield the steps before the first layers and after the last, which need every bit."""
    nodes = onnx.load(path).graph.node
    for order, ins, outs in ((nodes, "input", "output"), (nodes[::-1], "output", "input")):
        inner: set[str] = set()
        for node in order:
            if node.op_type in ("Conv", "Gemm") or inner.intersection(getattr(node, ins)):
                inner.update(getattr(node, outs))
            else:
                yield node.name
