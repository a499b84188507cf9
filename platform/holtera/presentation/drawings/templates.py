"""The commonest templates on paper."""

from typing import Any

import numpy as np

from holtera_analysis.core.messages import joined, say, say_n

from .. import shapes
from ..case import Case
from .drawing import INK, WIDTH_MM, Drawing

PER_ROW, CAPTION_MM, HEIGHT_MM, MM_PER_SAMPLE = 8, 9, 22, 0.2
MAX_PER_CLASS = 4


def draw_templates(case: Case) -> dict[str, Any] | None:
    every = shapes.template_shapes(case)
    shown = [
        shape
        for place, shape in enumerate(every)
        if sum(other.label == shape.label for other in every[:place]) < MAX_PER_CLASS
    ]
    if not shown:
        return None
    row_mm = HEIGHT_MM + CAPTION_MM
    drawing = Drawing(-(-len(shown) // PER_ROW) * row_mm)
    for place, shape in enumerate(shown):
        left_mm, top_mm = place % PER_ROW * WIDTH_MM / PER_ROW, place // PER_ROW * row_mm
        drawing.label(left_mm, top_mm + 2, joined([shape.label, shape.note]), "left")
        drawing.label(left_mm, top_mm + 5, shape.count, "left")
        for lead_mm in shape.heights[0] * HEIGHT_MM / shapes.HEIGHT:
            x_mm = left_mm + MM_PER_SAMPLE * np.arange(len(lead_mm))
            drawing.line(x_mm, top_mm + CAPTION_MM - 2 + lead_mm, INK, 0.22)
    note = say("Median beats, filtered and scaled to fit: not for measuring.")
    if len(shown) < len(every):
        some = say_n(
            "The commonest of each class: {shown} of {n} template.",
            "The commonest of each class: {shown} of {n} templates.",
            len(every),
            shown=len(shown),
        )
        note = joined([note, some])
    return {"drawing": drawing.to_json(), "note": note}
