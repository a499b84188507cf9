"""When the patient slept, as the diary tells it."""

import re
from collections.abc import Iterable
from functools import cache

import numpy as np

from holtera.core.catalogues import in_every_language
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say_in

from .case import Note

# A diary is free text. Only an entry that says this and no more counts, so "Could not sleep" and
# "Woke up with palpitations" neither begin nor end a night.
BEDTIME = re.compile(
    r"(went to |go to |going to |to |fell )?(a?sleep|bed(time)?)|lights (out|off)|nap"
)
RISING = re.compile(r"(woke|wake|waking|got|get)[ -]up|woke|wake|awake|waking|lights on")
PHRASES = {
    BEDTIME: say_in("every usual wording, in a diary", "sleep, went to bed, fell asleep"),
    RISING: say_in("every usual wording, in a diary", "woke up, got up, awake"),
}
"""A diary may be in any of the languages, whichever its reader speaks."""
LONGEST_SLEEP_S, USUAL_SLEEP_S = 14 * 3600, 8 * 3600


def is_about_sleep(text: str) -> bool:
    return _says(BEDTIME, text) or _says(RISING, text)


def sleep_spans(notes: Iterable[Note], duration_s: float) -> Floats:
    """Pair each bedtime with the next rising.

    A recording may begin or end during sleep. Any other lone entry is passed over.
    """
    spans_s, since_s = [], None
    about = sorted((each for each in notes if is_about_sleep(each.text)), key=lambda n: n.time_s)
    for note in about:
        if _says(BEDTIME, note.text):
            since_s = note.time_s
            continue
        if since_s is not None and note.time_s - since_s <= LONGEST_SLEEP_S:
            spans_s.append((since_s, note.time_s))
        elif note is about[0] and note.time_s <= USUAL_SLEEP_S:
            spans_s.append((0.0, note.time_s))
        since_s = None
    if since_s is not None and duration_s - since_s <= USUAL_SLEEP_S:
        spans_s.append((since_s, duration_s))
    return np.reshape(np.array(spans_s, dtype=np.float64), (-1, 2))


def _says(event: re.Pattern[str], text: str) -> bool:
    plain = text.strip(" .!").lower()
    return bool(event.fullmatch(plain)) or plain in _phrases(event)


@cache
def _phrases(event: re.Pattern[str]) -> set[str]:
    return {each for listed in in_every_language(PHRASES[event]) for each in listed.split(", ")}
