"""The question that an indication asks, and the findings that answer it."""

import re

from holtera.core.catalogues import in_every_language
from holtera_analysis.core.messages import say_in

ALWAYS_ANSWERED = ("af", "vt", "vf", "svt", "pause", "av_block")
QUESTIONS = {
    "syncope": (
        say_in(
            "how the words of an indication begin",
            "syncop presyncop faint collaps dizz blackout lighthead brady pause block fall",
        ),
        ("pause", "av_block", "bradycardia", "vt", "vf"),
    ),
    "palpitations": (
        say_in(
            "how the words of an indication begin",
            "palpitat racing flutter tachy ectop extrasyst skip irregular",
        ),
        ("af", "svt", "vt", "tachycardia", "ventricular", "supraventricular"),
    ),
    "ischaemia": (
        say_in("how the words of an indication begin", "chest angina isch coronary infarct"),
        ("st_depression_episodes", "st_elevation_episodes"),
    ),
}
"""How the words that ask each one begin, and the codes of the findings that answer it."""


def question_in(indication: str) -> str:
    """This only orders the negatives and adds to them, so a word that is missed hides nothing."""
    words = re.findall(r"\w+", indication.casefold())
    for question, (stems, _) in QUESTIONS.items() if words else ():
        beginnings = tuple(" ".join(in_every_language(stems)).split())
        if any(word.startswith(beginnings) for word in words):
            return question
    return ""


def answering(question: str) -> tuple[str, ...]:
    first = QUESTIONS[question][1] if question else ()
    return tuple(dict.fromkeys((*first, *ALWAYS_ANSWERED)))
