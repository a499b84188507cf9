"""The English for each code that the engine gives. A released code and its values never change."""

from . import alarms, evidence, reasons, statements, twelve_lead, warnings
from .forms import Phrase

SUBJECTS = (alarms, evidence, reasons, statements, twelve_lead, warnings)
PHRASES: dict[str, Phrase] = {
    code: phrase for subject in SUBJECTS for code, phrase in subject.PHRASES.items()
}
