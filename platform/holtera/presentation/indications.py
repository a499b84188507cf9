"""The question that an indication asks, and the findings that answer it."""

import re

from holtera_analysis.core.messages import say

ALWAYS_ANSWERED = ("af", "vt", "vf", "svt", "pause", "av_block")
QUESTIONS = {
    "syncope": (
        "syncop presyncop faint collaps dizz blackout lighthead brady pause block fall",
        ("pause", "av_block", "bradycardia", "vt", "vf"),
    ),
    "palpitations": (
        "palpitat racing flutter tachy ectop extrasyst skip irregular",
        ("af", "svt", "vt", "tachycardia", "ventricular", "supraventricular"),
    ),
    "ischaemia": (
        "chest angina isch coronary infarct",
        ("st_depression_episodes", "st_elevation_episodes"),
    ),
}
"""How the words that ask each one begin, and the codes of the findings that answer it."""


def question_in(indication: str) -> str:
    """This only orders the negatives and adds to them, so a word that is missed hides nothing."""
    words = re.findall(r"\w+", indication.casefold())
    for question, (stems, _) in QUESTIONS.items():
        if any(word.startswith(tuple(say(stems).split())) for word in words):
            return question
    return ""


def answering(question: str) -> tuple[str, ...]:
    first = QUESTIONS[question][1] if question else ()
    return tuple(dict.fromkeys((*first, *ALWAYS_ANSWERED)))
