"""The report's appendix: measures for research, which a clinic can leave out."""

from collections.abc import Iterator

from holtera_analysis.core.messages import say

from .. import tables, waves
from ..case import Case
from ..drawings.templates import draw_templates
from ..figures import hrv_figures, hrv_note
from ..holter_measures import holter_sections
from ..sections import Section


def appendix(case: Case) -> Iterator[Section]:
    if not case.resting:
        yield Section(say("Heart-rate variability"), hrv_figures(case), note=hrv_note(case))
        yield from holter_sections(case)
    if case.summary.get("median_beat"):
        amplitudes = waves.amplitude_table(case)
        yield Section(amplitudes.title, table=amplitudes)
    if leads := tables.lead_table(case):
        yield Section(leads.title, table=leads)
    if not case.resting and (templates := draw_templates(case)):
        yield Section(say("Templates"), drawing=templates["drawing"], note=templates["note"])
