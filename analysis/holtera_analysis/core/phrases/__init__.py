"""The English for each code that the engine gives. A released code and its values never change."""

from . import evidence
from .forms import Phrase

SUBJECTS = (evidence,)
PHRASES: dict[str, Phrase] = {
    code: phrase for subject in SUBJECTS for code, phrase in subject.PHRASES.items()
}
