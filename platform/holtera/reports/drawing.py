"""A picture in millimetres: lines as SVG made of numbers only, and labels as separate text."""

from typing import Any

import numpy as np

from holtera_analysis.arrays import Floats, runs

WIDTH_MM = 180
INK, ACCENT, UNREADABLE = "#111111", "#0b6477", "#d5d9de"
AF, VF = "#6d4bb0", "#a3271f"


class Drawing:
    def __init__(self, height_mm: float) -> None:
        self.height_mm = height_mm
        self._shapes: list[str] = []
        self._labels: list[dict[str, Any]] = []

    def line(self, x_mm: Floats, y_mm: Floats, colour: str, width_mm: float) -> None:
        """Join the points, and lift the pen where one is missing."""
        path = "".join(
            "M"
            + "L".join(f"{x:.2f} {y:.2f}" for x, y in zip(x_mm[a:b], y_mm[a:b], strict=True))
            # A point on its own still shows, as a dot.
            + ("h0.01" if b - a == 1 else "")
            for a, b in runs(np.isfinite(y_mm))
        )
        self._stroke(path, colour, width_mm)

    def rules(
        self, x_mm: Floats, y_mm: Floats, box: tuple[float, ...], colour: str, width_mm: float
    ) -> None:
        """Draw upright lines at ``x_mm`` and level ones at ``y_mm``, across the box."""
        left, top, right, bottom = box
        path = "".join(f"M{x:.2f} {top}V{bottom}" for x in x_mm)
        self._stroke(path + "".join(f"M{left} {y:.2f}H{right}" for y in y_mm), colour, width_mm)

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        path = f"M{left:.2f} {top:.2f}H{right:.2f}V{bottom:.2f}H{left:.2f}Z"
        self._shapes.append(f'<path d="{path}" fill="{colour}"/>')

    def label(
        self, x_mm: float, y_mm: float, text: str, align: str = "center", *, bold: bool = False
    ) -> None:
        self._labels.append(
            {"x": float(x_mm), "y": float(y_mm), "text": text, "align": align, "bold": bold}
        )

    def to_json(self) -> dict[str, Any]:
        shapes = "".join(self._shapes)
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH_MM}mm" '
            f'height="{self.height_mm}mm" viewBox="0 0 {WIDTH_MM} {self.height_mm}">'
            f"{shapes}</svg>"
        )
        return {
            "width": WIDTH_MM,
            "height": self.height_mm,
            "svg": svg,
            "shapes": shapes,
            "labels": self._labels,
        }

    def _stroke(self, path: str, colour: str, width_mm: float) -> None:
        self._shapes.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width_mm}" '
            'stroke-linejoin="round" stroke-linecap="round"/>'
        )
