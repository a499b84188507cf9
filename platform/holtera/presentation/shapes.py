"""Beats as small pictures, and the templates that they stand for."""

from dataclasses import dataclass

import numpy as np

from holtera_analysis.core.arrays import Floats, Singles, evenly_sampled
from holtera_analysis.core.messages import joined, say, say_in, say_n

from .case import Case
from .figures import number

HEIGHT = 100
"""A picture is this many units high, and one wide for each sample."""
MAX_STEP = 4 * HEIGHT
STEPS = np.array([f"3 {step}" for step in range(-MAX_STEP, MAX_STEP + 1)], dtype=object)
NOTES = {
    "paced": say_in("template", "paced"),
    "mixed": say_in("template", "mixed"),
    "bundle_branch": say("BBB"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Shape:
    id: int
    label: str
    count: str
    note: str
    mix: str
    """Its beats by class, if they are not all of one."""
    example_s: float
    heights: Floats
    """``(beats, leads, samples)``: the median beat, and then some members."""

    @property
    def median(self) -> str:
        return svg_path(self.heights[0])

    @property
    def members(self) -> str:
        return "".join(map(svg_path, self.heights[1:]))


def members_s(case: Case, template: int) -> Floats:
    annotated = case.annotated
    return annotated.beat_times_s[
        np.flatnonzero((annotated.templates == template) & annotated.counted)
    ]


def template_shapes(case: Case, superimposed: int = 0) -> list[Shape]:
    if not (listed := case.summary.get("templates")):
        return []
    gallery, beats = case.gallery(), []
    for each in listed:
        times_s = members_s(case, each["id"])
        some = gallery.shapes(evenly_sampled(times_s, superimposed))
        beats.append(np.concatenate([gallery.typical(times_s)[None], some]))
    medians = np.stack([own[0] for own in beats])
    return [
        Shape(
            id=each["id"],
            label=each["label"],
            count=say_n("{n} beat", "{n} beats", each["beats"]),
            note=next((word for key, word in NOTES.items() if each[key]), ""),
            mix=joined(
                (joined([name, number(count)]) for name, count in each["by_class"].items()), " · "
            )
            if len(each.get("by_class", ())) > 1
            else "",
            example_s=each["example_s"],
            heights=fitted(own, medians, own[:1]),
        )
        for each, own in zip(listed, beats, strict=True)
    ]


def fitted(beats: Singles, scale_from: Singles, centre_on: Singles) -> Floats:
    """Give each lead a row of the picture, and one scale that fits the larger beats into it."""
    leads = beats.shape[1]
    amplitude = (
        np.quantile(np.ptp(scale_from, axis=2), 0.8, axis=0, method="higher")[:, None] + 1e-9
    )
    middles = (centre_on.max(axis=2, keepdims=True) + centre_on.min(axis=2, keepdims=True)) / 2
    within = np.clip((beats - middles) / amplitude * 0.85, -0.6, 0.6)
    return np.asarray(HEIGHT / leads * (np.arange(leads)[:, None] + 0.5 - within), dtype=np.float64)


def svg_path(heights: Floats) -> str:
    """Draw one beat's ``(leads, samples)``, in thirds of a unit so that whole numbers suffice."""
    rows = np.rint(3 * heights).astype(np.int64)
    steps = STEPS[np.diff(rows) + MAX_STEP].tolist()
    return "".join(f"M0 {at}l{' '.join(row)}" for at, row in zip(rows[:, 0], steps, strict=True))
