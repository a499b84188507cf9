"""Train the model of atrial activity and write it as ONNX. Its model card has the commands."""

import argparse
from collections import deque
from functools import reduce
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from holtera_analysis.core.arrays import Singles, overlaps
from holtera_analysis.delineation.atrial import P_RATE, network_input
from holtera_analysis.qrs.prepare import RATE

from . import datasets
from .atrial_examples import Example, Examples
from .fitting import Context, export, fit, layer, start_seeded
from .quantising import excerpts, over_leads, quantise

WIDTH, STEP = 32, 4
PIECE = 1000
"""Samples in an example."""
BATCHES = {1: 28, 2: 22, 8: 9}
"""The size of a batch, by its number of leads."""
LEAD_SHARES = (0.62, 0.24, 0.14)
FRESH = {1: 4, 2: 3, 8: 1}
"""Making a strip costs as much as learning from it, so a batch brings only a few new ones."""
KEPT_STRIPS = 2500
REAL_SHARE = 0.35
P_SPREAD_S = 0.022
SPELL_WEIGHT = 0.15


class Network(nn.Module):
    """The same first layers on each lead, then seconds of context at half their rate."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = layer(3, WIDTH, 15, stride=STEP)
        self.each_lead = Context(WIDTH, (1, 3))
        self.agreement = nn.Conv2d(WIDTH, WIDTH, 1)
        self.down = layer(WIDTH, WIDTH, 3, stride=2)
        self.context = Context(WIDTH, (2, 4, 7, 12, 20, 3, 1))
        self.detail = Context(WIDTH, (2, 1))
        self.p_head = nn.Conv2d(WIDTH, 2, 1)
        self.spell_head = nn.Conv2d(WIDTH, 2, 1)

    def lead_features(self, leads: Tensor) -> Tensor:
        # The soft limit spends the range on waves a tenth the size of the QRS.
        features: Tensor = self.each_lead(self.stem(nn.functional.softsign(4 * leads)))
        return features

    def logits(self, strongest: Tensor, mean: Tensor) -> tuple[Tensor, Tensor]:
        features = strongest + self.agreement(mean)
        context = self.context(self.down(features))
        twice = torch.cat([context, context], 1).permute(0, 2, 3, 1)
        features = self.detail(
            features + twice.reshape(twice.shape[0], 1, -1, WIDTH).permute(0, 3, 1, 2)
        )
        p_wave = self.p_head(features).permute(0, 2, 3, 1).flatten(1) - 3
        return p_wave, self.spell_head(context)[:, :, 0] - 2

    def forward(self, leads: Tensor) -> tuple[Tensor, Tensor]:
        """Map one recording, ``(leads, 3, 1, time)``, to probabilities."""
        p_wave, spells = self.logits(*over_leads(self.lead_features(leads), WIDTH))
        return torch.sigmoid(p_wave)[0], torch.sigmoid(spells)[0].T


def with_targets(example: Example, rng: np.random.Generator) -> tuple[Singles, Singles]:
    """Return the input, and at ``P_RATE`` rows of P wave, its weight, flutter and fibrillation."""
    beats_s = example.beats_s
    if rng.random() < 0.1:
        # The detector misses a beat now and then, and takes a spike of noise for one.
        beats_s = beats_s[rng.random(len(beats_s)) > 0.04]
        beats_s = np.sort(np.append(beats_s, rng.uniform(0, example.waves.shape[1] / RATE)))
    clock_s = np.arange(example.waves.shape[1] // 2) / P_RATE
    targets = np.zeros((4, len(clock_s)), dtype=np.float32)
    p_s = np.concatenate([[-9], example.p_s, [99]])
    after = np.searchsorted(p_s, clock_s)
    nearest_s = np.minimum(p_s[after] - clock_s, clock_s - p_s[after - 1])
    targets[0] = np.exp(-0.5 * np.minimum(nearest_s / P_SPREAD_S, 6) ** 2)
    targets[1] = ~overlaps(clock_s, clock_s, example.unknown_s)
    for rhythm, start_s, end_s in example.spells:
        targets[2 if rhythm == "flutter" else 3, (clock_s >= start_s) & (clock_s < end_s)] = 1
    return network_input(example.waves, beats_s), targets


def train(steps: int, checkpoint: Path) -> Network:
    rng = start_seeded()
    examples, network, done = Examples(rng), Network(), 0
    pools: dict[int, deque[tuple[Singles, Singles]]] = {
        leads: deque(maxlen=KEPT_STRIPS // leads) for leads in BATCHES
    }

    def batch_loss() -> Tensor:
        nonlocal done
        if (done := done + 1) % 500 == 0:
            torch.save(network.state_dict(), checkpoint)
        leads = int(rng.choice(list(BATCHES), p=LEAD_SHARES))
        pool, size = pools[leads], BATCHES[leads]
        for _ in range(FRESH[leads] if len(pool) > 10 * size else size):
            make = examples.real if rng.random() < REAL_SHARE else examples.composed
            if (example := make(leads)).waves.shape[1] >= PIECE + 2:
                pool.append(with_targets(example, rng))
        inputs = np.empty((leads, size, 3, 1, PIECE), dtype=np.float32)
        targets = np.empty((size, 4, PIECE // 2), dtype=np.float32)
        for row, place in enumerate(rng.integers(len(pool), size=size)):
            given, wanted = pool[place]
            start = rng.integers(wanted.shape[1] - PIECE // 2)
            inputs[:, row, :, 0] = given[..., 2 * start : 2 * start + PIECE]
            targets[row] = wanted[:, start : start + PIECE // 2]
        gains = rng.choice([-1, 1, 1], (leads, size)) * rng.lognormal(0, 0.2, (leads, size))
        inputs[:, :, :2] *= gains[..., None, None, None].astype(np.float32)

        batch = torch.from_numpy(inputs).flatten(0, 1).contiguous(memory_format=torch.channels_last)
        by_lead = torch.split(network.lead_features(batch), size)
        p_wave, spells = network.logits(
            reduce(torch.maximum, by_lead), reduce(torch.add, by_lead) / leads
        )
        target, loss = torch.from_numpy(targets), nn.functional.binary_cross_entropy_with_logits
        return loss(p_wave, target[:, 0], target[:, 1]) + SPELL_WEIGHT * loss(
            spells, target[:, 2:, ::STEP]
        )

    fit(network, batch_loss, steps, peak_rate=8e-3)
    torch.save(network.state_dict(), checkpoint)
    return network


def write(network: Network, path: Path) -> None:
    export(network.eval(), path, {"leads": (-2, 3, 1, -PIECE)}, ["p_wave", "spells"])
    inputs = (network_input(each.waves, each.times_s)[:, :, None] for each in excerpts())
    quantise(path, ({"leads": each} for each in inputs))


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the model of atrial activity.")
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--checkpoint", type=Path, default=Path("build/atrial_activity.pt"))
    options = parser.parse_args()
    network = train(options.steps, options.checkpoint)
    write(network, datasets.fold_path("atrial_activity", None))


if __name__ == "__main__":
    main()
