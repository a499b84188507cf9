"""Train the small network that screens for plain beats. Its model card has the commands."""

import argparse
from collections import deque
from functools import reduce
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from holtera_analysis.core.arrays import Singles
from holtera_analysis.qrs.network import STRIDE, detector_probability
from holtera_analysis.qrs.prepare import RATE

from . import datasets
from .detector_examples import Examples
from .fitting import Context, export, fit, layer, start_seeded
from .quantising import excerpts, over_leads, quantise

BATCH, WIDTH = 32, 16
KEPT_BATCHES, FRESH_EVERY = 1500, 5
"""Making a batch costs more than learning from it, so each serves several times."""


class Network(nn.Module):
    """The beat detector's plan, at half its rate and half its width."""

    def __init__(self) -> None:
        super().__init__()
        self.each_lead = nn.Sequential(layer(1, 32, 25, stride=STRIDE), layer(32, WIDTH, 3))
        self.agreement = nn.Conv2d(WIDTH, WIDTH, 1)
        self.all_leads = Context(WIDTH, (1, 3, 8, 2, 1))
        self.head = nn.Conv2d(WIDTH, STRIDE, 1)

    def lead_features(self, leads: Tensor) -> Tensor:
        features: Tensor = self.each_lead(leads.clamp(-3, 3))
        return features

    def logits(self, strongest: Tensor, mean: Tensor) -> Tensor:
        steps: Tensor = self.head(self.all_leads(strongest + self.agreement(mean)))
        return steps.permute(0, 2, 3, 1).flatten(1)

    def forward(self, leads: Tensor) -> Tensor:
        return torch.sigmoid(self.logits(*over_leads(self.lead_features(leads), WIDTH)))[0]


def train(steps: int) -> Network:
    rng = start_seeded()
    examples, network = Examples(datasets.detector_training_records(), rng), Network()
    pool: deque[tuple[Singles, Singles]] = deque(maxlen=KEPT_BATCHES)

    def batch_loss() -> Tensor:
        if len(pool) < 50 or rng.random() < 1 / FRESH_EVERY:
            waves = examples.batch(BATCH)[0].astype(np.float32)
            pool.append((waves, np.stack([detector_probability(each) for each in waves])))
        leads, target = map(torch.from_numpy, pool[rng.integers(len(pool))])
        shift = int(rng.integers(STRIDE))
        leads, target = (each[..., shift : shift - STRIDE] for each in (leads, target))
        features = network.lead_features(leads.flatten(0, 1)[:, None, None])
        by_lead = [features[lead :: leads.shape[1]] for lead in range(leads.shape[1])]
        logits = network.logits(
            reduce(torch.maximum, by_lead), reduce(torch.add, by_lead) / len(by_lead)
        )
        return nn.functional.binary_cross_entropy_with_logits(logits, target)

    fit(network, batch_loss, steps, peak_rate=1e-2)
    return network


def write(network: Network, path: Path) -> None:
    export(network, path, {"leads": (-2, 1, 1, -8 * RATE)}, ["probability"])
    quantise(path, ({"leads": each.waves[:, None, None]} for each in excerpts()))


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the screen on the detector's answers.")
    parser.add_argument("--steps", type=int, default=24_000)
    write(train(parser.parse_args().steps), datasets.fold_path("beat_screen", None))


if __name__ == "__main__":
    main()
