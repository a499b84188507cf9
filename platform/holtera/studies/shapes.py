"""The templates' mean beats, ready to draw. The page and the PDF both use this."""

from dataclasses import dataclass

import numpy as np

from holtera_analysis.arrays import Floats
from holtera_analysis.detection.prepare import RATE

from . import results
from .figures import counted
from .models import Study

WIDTH_MM, HEIGHT_MM, MM_PER_S = 20, 22, 25
LEADS_SHOWN = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Shape:
    label: str
    count: str
    note: str
    example_s: float
    traces_mm: list[tuple[Floats, Floats]]

    @property
    def points(self) -> list[str]:
        """For SVG polylines."""
        return [
            " ".join(f"{x:.2f},{y:.2f}" for x, y in zip(*trace, strict=True))
            for trace in self.traces_mm
        ]


def template_shapes(study: Study) -> list[Shape]:
    """All share one scale in each lead, which fits the large ones into their boxes."""
    listed, stored = study.summary.get("templates"), results.scan_of(study).templates
    if not listed or stored is None:
        return []
    leads = np.sort(np.argsort([-lead["good_s"] for lead in study.summary["leads"]])[:LEADS_SHOWN])
    shapes = stored.shapes_mv[[each["id"] for each in listed]][:, leads].astype(np.float64)
    row_mm = HEIGHT_MM / len(leads)
    swing = np.quantile(np.ptp(shapes, axis=2), 0.8, axis=0, method="higher")[:, None] + 1e-9
    middles = (shapes.max(axis=2, keepdims=True) + shapes.min(axis=2, keepdims=True)) / 2
    heights = np.clip((shapes - middles) / swing * 0.9, -0.5, 0.5)
    y_mm = row_mm * (np.arange(len(leads))[:, None] + 0.5 - heights)
    x_mm = np.arange(shapes.shape[2]) / RATE * MM_PER_S
    notes = {"paced": "paced", "mixed": "mixed", "bundle_branch": "BBB"}
    return [
        Shape(
            label=each["label"],
            count=counted(each["beats"], "beat"),
            note=next((word for key, word in notes.items() if each[key]), ""),
            example_s=each["example_s"],
            traces_mm=[(x_mm, lead) for lead in y_mm[place]],
        )
        for place, each in enumerate(listed)
    ]
