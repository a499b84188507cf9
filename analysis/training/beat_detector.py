"""Train the beat detector and write it as ONNX. Its model card has the commands."""

import argparse
from functools import reduce
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from holtera_analysis.core.arrays import overlaps
from holtera_analysis.qrs.peaks import find_candidates
from holtera_analysis.qrs.prepare import RATE
from holtera_eval.matching import match_beats
from holtera_eval.scores import Tally

from . import datasets
from .detector_examples import Examples
from .detector_sources import real_source
from .fitting import export, fit, layer, start_seeded
from .lead_loops import loop_over_leads
from .noise import recorded_noise

BATCH, STRIDE = 32, 4


class Network(nn.Module):
    """The same first layers on each lead, their maximum and mean, then the rhythm's context."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Sequential(layer(1, 16, 9, stride=2), layer(16, 32, 5, stride=2))
        self.each_lead = nn.ModuleList(layer(32, 32, 3, dilation=d) for d in (2, 6))
        self.agreement = nn.Conv2d(32, 32, 1)
        self.all_leads = nn.ModuleList(layer(32, 32, 3, dilation=d) for d in (1, 3, 7, 15, 29, 2))
        self.head = nn.Conv2d(32, STRIDE, 1)

    def lead_features(self, leads: Tensor) -> Tensor:
        # The soft limit keeps a huge artefact from swamping the beats around it.
        features: Tensor = self.stem(leads / (1 + leads.abs() / 4))
        for block in self.each_lead:
            features = features + block(features)
        return features

    def logits(self, strongest: Tensor, mean: Tensor) -> Tensor:
        # The mean lets a spike that only one lead has be told from a beat that all have.
        features = strongest + self.agreement(mean)
        for block in self.all_leads:
            features = features + block(features)
        steps: Tensor = self.head(features)
        return steps.permute(0, 2, 3, 1).flatten(1)

    def forward(self, leads: Tensor) -> Tensor:
        """Map one recording, ``(leads, 1, 1, time)``, to a probability for each sample."""
        features = self.lead_features(leads)
        logits = self.logits(features.amax(0, keepdim=True), features.mean(0, keepdim=True))
        return torch.sigmoid(logits)[0]


def train(names: list[str], steps: int) -> Network:
    examples, network = Examples(names, start_seeded()), Network()

    def batch_loss() -> Tensor:
        leads, target, weight = map(torch.from_numpy, examples.batch(BATCH))
        features = network.lead_features(leads.flatten(0, 1)[:, None, None])
        by_lead = [features[lead :: leads.shape[1]] for lead in range(leads.shape[1])]
        logits = network.logits(
            reduce(torch.maximum, by_lead), reduce(torch.add, by_lead) / len(by_lead)
        )
        return nn.functional.binary_cross_entropy_with_logits(logits, target, weight)

    fit(network, batch_loss, steps)
    return network


def validate(network: Network, names: list[str]) -> None:
    """Score held-out patients at several thresholds: as recorded, on one lead, and in noise."""
    noise = recorded_noise()["em"]
    totals: dict[tuple[str, float], Tally] = {}
    for name in names:
        source = real_source(name)
        waves = source.waves[:, : source.waves.shape[1] // STRIDE * STRIDE]
        noisy = waves + 0.35 * np.stack(
            [np.resize(np.roll(noise, shift), waves.shape[1]) for shift in (0, len(noise) // 2)]
        )
        cases = {"clean": waves, "one lead": waves[:1], "noisy": (noisy / 1.3).astype(np.float32)}
        for case, leads in cases.items():
            with torch.no_grad():
                probability = network(torch.from_numpy(leads)[:, None, None]).numpy()
            indices, heights = find_candidates(probability)
            for threshold in (0.3, 0.4, 0.5, 0.6):
                found_s = indices[heights >= threshold] / RATE
                found_s = found_s[~overlaps(found_s, found_s, source.unscored_s)]
                hit = int(np.sum(match_beats(found_s, source.beats_s) >= 0))
                score = Tally(hit, len(source.beats_s) - hit, len(found_s) - hit)
                totals[case, threshold] = totals.get((case, threshold), Tally()) + score
                if (case, threshold) == ("clean", 0.5):
                    print(f"{name:12} {score}")
    for (case, threshold), score in totals.items():
        print(f"{case:9} at {threshold}  Se {score.se:.2f}  PPV {score.ppv:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the beat detector.")
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--validate", action="store_true", help="hold out and score some patients")
    parser.add_argument("--out", type=Path, help="default: the shipped model, unless validating")
    options = parser.parse_args()

    held_out = datasets.detector_validation_records() if options.validate else []
    names = [name for name in datasets.detector_training_records() if name not in held_out]
    network = train(names, options.steps)
    if options.out or not options.validate:
        path = options.out or datasets.fold_path("beat_detector", None)
        export(network, path, {"leads": (-2, 1, 1, -8 * RATE)}, ["probability"])
        loop_over_leads(path)
    if options.validate:
        validate(network, held_out)


if __name__ == "__main__":
    main()
