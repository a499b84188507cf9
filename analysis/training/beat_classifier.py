"""Train the beat classifier and write it as ONNX. Its model card has the commands."""

from collections.abc import Mapping
from functools import reduce
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from holtera_analysis.beats.features import WAVE_SAMPLES
from holtera_analysis.core.labels import CLASSES, N

from . import datasets
from .classifier_examples import Beats, copies_of, training_groups
from .fitting import Context, export, fit, options_of, start_seeded
from .labelled import UNKNOWN

LEAD_MEASURES, RHYTHM_MEASURES = 34, 27
WIDTH, MEMBERS = 48, 3
SHAPES = {
    "waves": (-2, 1, -50, sum(WAVE_SAMPLES)),
    "by_lead": (-2, 1, -50, LEAD_MEASURES),
    "rhythm": (1, -50, RHYTHM_MEASURES),
}


def dense(inputs: int, outputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, outputs), nn.ReLU())


def split_waves(waves: Tensor) -> list[Tensor]:
    """Give P, QRS and T as a row for each lead of each beat. A soft limit bounds artefacts."""
    rows = waves.flatten(0, 2)
    return list(torch.split(rows / (1 + rows.abs() / 3), list(WAVE_SAMPLES), -1))


def sum_of_leads(rows: Tensor, leads: int) -> Tensor:
    return (torch.ones(1, leads) @ rows.reshape(leads, -1)).reshape(-1, WIDTH)


class Network(nn.Module):
    """The same layers on each lead of each beat, a weighted mean, then the rhythm's context."""

    def __init__(self) -> None:
        super().__init__()
        self.p_wave, self.qrs, self.t_wave = map(dense, WAVE_SAMPLES, (16, 48, 12))
        self.each_lead = nn.Sequential(dense(76 + LEAD_MEASURES, 80), dense(80, WIDTH))
        self.trust = nn.Linear(WIDTH, WIDTH)
        self.marks = nn.Sequential(dense(WIDTH, 24), nn.Linear(24, 3))
        self.each_beat = nn.Sequential(dense(WIDTH + RHYTHM_MEASURES, 80), dense(80, WIDTH))
        self.context = Context(WIDTH, (1, 2, 4, 9, 1))
        self.classes = nn.Linear(WIDTH, len(CLASSES))

    def forward(
        self, parts: list[Tensor], by_lead: Tensor, rhythm: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Take ``(leads, examples, beats, …)``, and give a row of logits a beat: classes and marks.

        Layers work on plain rows, which is the only shape in which onnxruntime fuses them.
        """
        leads, examples, count = by_lead.shape[:3]
        shapes = [self.p_wave(parts[0]), self.qrs(parts[1]), self.t_wave(parts[2])]
        if self.training:
            # Without the waves now and then, it leans on measures relative to the patient.
            shown = (torch.rand(1, examples, 1) > 0.2).expand(leads, -1, count).reshape(-1, 1)
            shapes = [each * shown for each in shapes]
        by_lead = by_lead.flatten(0, 2)
        features = self.each_lead(torch.cat([*shapes, by_lead], -1))
        weights = self.trust(features).clamp(-12, 12).exp() * (by_lead[:, :1] + 1e-9)
        pooled = sum_of_leads(weights * features, leads) / sum_of_leads(weights, leads)
        beats = self.each_beat(torch.cat([pooled, rhythm.flatten(0, 1)], -1))
        beats = self.context(beats.reshape(-1, 1, count, WIDTH).permute(0, 3, 1, 2))
        return self.classes(beats.permute(0, 2, 3, 1).reshape(-1, WIDTH)), self.marks(pooled)


class Committee(nn.Module):
    """The mean of networks that were trained apart. Each errs on other patients."""

    def __init__(self, members: list[Network]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(self, waves: Tensor, by_lead: Tensor, rhythm: Tensor) -> tuple[Tensor, Tensor]:
        parts = split_waves(waves)
        classes, marks = zip(*(each(parts, by_lead, rhythm) for each in self.members), strict=True)
        probability = reduce(torch.add, [each.softmax(-1) for each in classes])
        return probability / MEMBERS, reduce(torch.add, marks) / MEMBERS


class Batches:
    def __init__(self, copies: Mapping[str, list[Beats]], rng: np.random.Generator) -> None:
        self.rng = rng
        # Databases, beats in a row, examples in a batch, and the share of the batches.
        kinds = (
            (("mitdb", "svdb", "simulated"), 96, 32, 0.66),
            (("mitdb", "svdb", "cinc2017"), 24, 96, 0.14),
            (("mitdb", "svdb", "ptbxl", "ludb", "simulated"), 9, 192, 0.2),
        )
        self.pools, self.shares = [], []
        for databases, length, size, share in kinds:
            for leads, lead_share in ((1, 0.3), (2, 0.7)):
                pool = [
                    (name.partition("/")[0], beats)
                    for name, records in copies.items()
                    for beats in records
                    if name.startswith(databases)
                    and len(beats.waves) == leads
                    and len(beats.rhythm) >= length
                ]
                weights = np.array([self._weight(*each) for each in pool])
                events = [np.flatnonzero(~beats.allowed[:, N]) for _, beats in pool]
                self.pools.append((pool, weights / weights.sum(), events, length, size))
                self.shares.append(share * (1 - lead_share if length == 24 else lead_share))

    @staticmethod
    def _weight(database: str, beats: Beats) -> float:
        if database in {"mitdb", "svdb"}:
            return 1.6 if database == "mitdb" else 1
        paced = 1 + 3 * (beats.marks[0, 0] == 1 and database != "simulated")
        return {"simulated": 0.1, "cinc2017": 0.4}.get(database, 0.2) * float(paced)

    def draw(self) -> list[Tensor]:
        rng = self.rng
        pool, weights, events, length, size = self.pools[rng.choice(len(self.pools), p=self.shares)]
        parts = []
        for number in rng.choice(len(pool), size, p=weights):
            beats, latest = pool[number][1], len(pool[number][1].rhythm) - length
            start = int(rng.integers(latest + 1))
            if len(events[number]) and rng.random() < 0.3:
                event = events[number][rng.integers(len(events[number]))]
                start = min(max(event - int(rng.integers(length)), 0), latest)
            parts.append((beats, slice(start, start + length)))
        arrays = [
            np.stack([beats.waves[:, part] for beats, part in parts], axis=1),
            np.stack([beats.by_lead[:, part] for beats, part in parts], axis=1),
            np.stack([beats.rhythm[part] for beats, part in parts]),
            np.stack([beats.allowed[part] for beats, part in parts]),
            np.stack([beats.marks[part] for beats, part in parts]),
        ]
        return [torch.from_numpy(array).float() for array in arrays]


def train(copies: Mapping[str, list[Beats]], steps: int) -> Committee:
    batches = Batches(copies, start_seeded())
    committee: Committee = Committee([train_member(batches, steps) for _ in range(MEMBERS)]).eval()
    return committee


def train_member(batches: Batches, steps: int) -> Network:
    network = Network()

    def batch_loss() -> Tensor:
        waves, by_lead, rhythm, allowed, marks = batches.draw()
        waves *= torch.exp(0.15 * torch.randn(*waves.shape[:2], 1, 1))
        with torch.autocast("cpu"):
            logits = network(split_waves(waves), by_lead, rhythm)
        classes, mark_logits = (each.float().unflatten(0, marks.shape[:2]) for each in logits)
        # A beat whose class is only partly known is right in any class that it may have.
        likelihood = (classes.softmax(-1) * allowed).sum(-1)
        known = (marks != UNKNOWN).float()
        mark_loss = nn.functional.binary_cross_entropy_with_logits(
            mark_logits, marks * known, known
        )
        total: Tensor = 0.3 * mark_loss - (likelihood + 1e-3).log().mean()
        return total

    fit(network, batch_loss, steps, peak_rate=4e-3, weight_decay=0.1)
    return network


def save(network: Committee, path: Path) -> None:
    export(network, path, SHAPES, ["classes", "marks"])


def main() -> None:
    options = options_of("Train the beat classifier.", 2500)
    groups = training_groups()
    copies = {name: copies_of(name) for names in groups for name in names}
    for fold in options.folds:
        unseen = {name for names in groups for name in datasets.held_out(names, fold)}
        network = train({k: v for k, v in copies.items() if k not in unseen}, options.steps)
        save(network, datasets.fold_path("beat_classifier", fold))


if __name__ == "__main__":
    main()
