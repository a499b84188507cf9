"""What every training script shares: layers, the loop, export, and the command line."""

import argparse
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from .datasets import FOLDS

SEED = 1


def layer(inputs: int, outputs: int, size: int, *, stride: int = 1, dilation: int = 1) -> nn.Module:
    # Two-dimensional, one row high: onnxruntime's fast kernels are for images.
    padding = (0, size // 2 * dilation)
    convolution = nn.Conv2d(
        inputs, outputs, (1, size), (1, stride), padding, (1, dilation), bias=False
    )
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU())


class Context(nn.Module):
    """Residual convolutions that each reach further along the sequence."""

    def __init__(self, width: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.blocks = nn.ModuleList(layer(width, width, 3, dilation=step) for step in dilations)

    def forward(self, features: Tensor) -> Tensor:
        for block in self.blocks:
            features = features + block(features)
        return features


class LeadPooling(nn.Module):
    """Average features over any number of leads, each weighted by what the lead can show."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.trust = nn.Conv2d(width, width, 1)

    def forward(self, features: Tensor, leads: int) -> Tensor:
        """``features`` holds all the examples of the first lead, then all of the next."""
        weights = self.trust(features).clamp(-15, 15).exp()
        weighted, total = (
            each.permute(0, 2, 3, 1).unflatten(0, (leads, -1)).sum(0)
            for each in (weights * features, weights)
        )
        pooled: Tensor = (weighted / total).permute(0, 3, 1, 2)
        return pooled


def fit(
    network: nn.Module,
    batch_loss: Callable[[], Tensor],
    steps: int,
    *,
    peak_rate: float = 6e-3,
    weight_decay: float = 0.02,
) -> None:
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=weight_decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, peak_rate, steps, pct_start=0.1)
    began, losses = time.monotonic(), []
    for step in range(1, steps + 1):
        loss = batch_loss()
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            elapsed_s = time.monotonic() - began
            print(f"step {step}  loss {np.mean(losses[-500:]):.4f}  {elapsed_s:.0f} s", flush=True)
    network.eval()
    print(sum(weights.numel() for weights in network.parameters()), "weights")


def export(
    network: nn.Module, path: Path, inputs: Mapping[str, tuple[int, ...]], outputs: list[str]
) -> None:
    """``inputs`` gives each input's shape. A negative size is an example of one that varies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    torch.onnx.export(
        network,
        tuple(torch.zeros(*map(abs, shape)) for shape in inputs.values()),
        str(path),
        input_names=list(inputs),
        output_names=outputs,
        dynamic_axes={
            name: {axis: f"size_{-size}" for axis, size in enumerate(shape) if size < 0}
            for name, shape in inputs.items()
        }
        | {name: {0: f"{name}_size"} for name in outputs},
        opset_version=17,
        dynamo=False,
    )
    onnx.checker.check_model(str(path))


def start_seeded() -> np.random.Generator:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    return np.random.default_rng(SEED)


def options_of(description: str, steps: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument(
        "--folds",
        type=int,
        nargs="+",
        choices=range(FOLDS),
        default=[None],
        help="train without each of these folds, into build/folds; default: the shipped model",
    )
    return parser.parse_args()
