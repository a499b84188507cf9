"""Warnings for the reviewer about a study's files and its patient."""

from holtera.presentation.cautions import pressing
from holtera.presentation.methods import methods_used
from holtera_analysis.core.caution import Caution
from holtera_analysis.core.messages import joined, say

from ..models import Study
from .identity import conflicts

ANSWERED = {
    "fs": say("rate in Hz"),
    "unit": say("unit"),
    "columns": say("ECG in"),
    "decimal": say("decimal mark"),
}


def upload_warnings(study: Study) -> list[str]:
    """Return the warnings that are not already in the summary."""
    warnings = list(study.warnings)
    if found := conflicts(study):
        warnings.insert(0, joined([say("This may be another patient's recording."), *found]))
    if study.answers and study.has_result:
        given = (
            joined([ANSWERED[key], ", ".join(value) if isinstance(value, list) else str(value)])
            for key, value in study.answers.items()
        )
        warnings.append(
            say("Given at upload, where the file says nothing: {given}.", given=joined(given, "; "))
        )
    if study.has_result and (used := methods_used(study.headline)):
        warnings.append(
            say("Analysed with published methods in place of Holtera's own: {used}.", used=used)
        )
    born, start = study.patient.birth_date, study.local_start
    if born and start and start.date() < born:
        warnings.append(say("The recording is dated before the patient's birth. Check both."))
    return warnings


def all_warnings(study: Study) -> list[str]:
    return [*upload_warnings(study), *(study.headline["warnings"] if study.has_result else [])]


def pressing_warnings(study: Study) -> list[Caution]:
    """Leave out the routine notes, which only the findings and the report show."""
    return pressing(all_warnings(study), study.headline)
