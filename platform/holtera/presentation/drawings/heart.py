"""Where in the heart the statements point: the ventricles in cross-section, from the apex."""

from typing import Any

import numpy as np

from holtera_analysis.core.messages import say, say_in

from ..case import SummaryJson
from .drawing import Drawing

WALLS = {
    "anterior": (125, 45, "V3 V4"),
    "lateral": (45, -25, "I aVL V5 V6"),
    "posterior": (-25, -75, say("mirror of V1–V3")),
    "inferior": (-75, -140, "II III aVF"),
    "septal": (-140, -235, "V1 V2"),
}
"""Each one's first and last angle, and its leads."""
NAMES = {
    "anterior": say_in("wall", "Anterior"),
    "lateral": say_in("wall", "Lateral"),
    "posterior": say_in("wall", "Posterior"),
    "inferior": say_in("wall", "Inferior"),
    "septal": say_in("wall", "Septal"),
}
SIGNS = (
    ("ST↑", "#f0a39d", {"st_elevation"}),
    (
        say("MI"),
        "#f5c99a",
        {
            "posterior_infarction",
            "recent_infarction",
            "anterior_infarction",
            "inferior_infarction",
            "possible_infarction",
        },
    ),
    ("Q", "#f5c99a", {"pathological_q"}),
    (
        "ST-T",
        "#fbefc9",
        {"st_depression", "t_inversion", "ischaemia", "st_t_change", "minor_st_elevation"},
    ),
)
"""The most serious first. A wall shows the first that any statement gives it."""
CENTRE_MM, INNER_MM, OUTER_MM, WIDTH_MM, HEIGHT_MM = (40, 25), 8, 16.5, 80, 51


def draw_heart(findings: list[SummaryJson]) -> dict[str, Any] | None:
    if not any(each["territories"] for each in findings):
        return None
    drawing = Drawing(HEIGHT_MM, WIDTH_MM)
    # The right ventricle lies against the septum, and shows which way round the picture is.
    bulge_mm = OUTER_MM + 8 * np.sin(np.linspace(0, np.pi, 40)) ** 0.8
    drawing.area(*_points(np.linspace(118, 228, 40), bulge_mm), "#ffffff")
    drawing.label(*_points(173, OUTER_MM + 4), say("RV"))
    for wall, (first, last, leads) in WALLS.items():
        codes = {each["code"] for each in findings if wall in each["territories"]}
        sign, colour = next(((s, c) for s, c, own in SIGNS if codes & own), ("", "#eef1f4"))
        arc, middle = np.linspace(first, last, 24), (first + last) / 2
        drawing.area(*_points(np.r_[arc, arc[::-1]], np.repeat([OUTER_MM, INNER_MM], 24)), colour)
        drawing.label(*_points(middle, (INNER_MM + OUTER_MM) / 2), sign)
        x_mm, y_mm = _points(
            middle, OUTER_MM + {"septal": 9.5, "anterior": 5, "inferior": 3}.get(wall, 2)
        )
        align = {"septal": "right", "lateral": "left", "posterior": "left"}.get(wall, "center")
        drawing.label(x_mm, y_mm - 0.5, NAMES[wall], align, bold=bool(sign))
        drawing.label(x_mm, y_mm + 2.5, leads, align)
    drawing.label(*CENTRE_MM, say("LV"))
    return drawing.to_json()


def _points(degrees: Any, radius_mm: Any) -> tuple[Any, Any]:
    angle = np.radians(degrees)
    return CENTRE_MM[0] + radius_mm * np.cos(angle), CENTRE_MM[1] - radius_mm * np.sin(angle)
