"""The draft report of a file, with no server."""

import datetime as dt
from dataclasses import replace
from functools import partial

from holtera.readout.case import Case
from holtera.text import printable
from holtera_analysis import Recording, Summary
from holtera_analysis.beats.gallery import gallery_of
from holtera_analysis.reading import Reading
from holtera_analysis.recording import PatientDetails

from .content import BEYOND_THE_FONT, Cover, report_content
from .pdf import render_pdf


def draft_pdf(
    name: str, recording: Recording, reading: Reading, summary: Summary, start: dt.datetime | None
) -> bytes:
    """The patient is whom the file names."""
    patient = recording.patient or PatientDetails()
    patient = replace(
        patient,
        id=printable(patient.id),
        family_name=printable(patient.family_name),
        given_name=printable(patient.given_name),
    )
    case = Case(
        summary=summary.to_json(),
        recording=recording,
        reading=reading,
        gallery=partial(gallery_of, recording, reading.scan),
        start=start,
        patient=patient,
        warnings=summary.warnings,
    )
    cover = Cover(reference=f"File {BEYOND_THE_FONT.sub('?', name)}")
    return render_pdf(report_content(case, cover), dt.datetime.now(dt.UTC))
