"""The commonest templates on paper."""

from typing import Any

from holtera.studies import shapes
from holtera.studies.models import Study

from .drawing import INK, WIDTH_MM, Drawing

PER_ROW, CAPTION_MM = 8, 9
MOST_OF_A_CLASS = 4


def draw_templates(study: Study) -> dict[str, Any] | None:
    every = shapes.template_shapes(study)
    shown = [
        shape
        for place, shape in enumerate(every)
        if sum(other.label == shape.label for other in every[:place]) < MOST_OF_A_CLASS
    ]
    if not shown:
        return None
    row_mm = shapes.HEIGHT_MM + CAPTION_MM
    drawing = Drawing(-(-len(shown) // PER_ROW) * row_mm)
    for place, shape in enumerate(shown):
        left_mm, top_mm = place % PER_ROW * WIDTH_MM / PER_ROW, place // PER_ROW * row_mm
        drawing.label(left_mm, top_mm + 2, f"{shape.label} {shape.note}", "left")
        drawing.label(left_mm, top_mm + 5, shape.count, "left")
        for x_mm, y_mm in shape.traces_mm:
            drawing.line(left_mm + x_mm, top_mm + CAPTION_MM - 2 + y_mm, INK, 0.22)
    note = "Mean beats, filtered and scaled to fit: not for measuring."
    if len(shown) < len(every):
        note += f" The commonest of each class: {len(shown)} of {len(every)} templates."
    return {"drawing": drawing.to_json(), "note": note}
