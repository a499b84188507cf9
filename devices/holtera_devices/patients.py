"""The patient that a file names: read, compared with the one chosen, or taken out."""

import datetime as dt
import re
import unicodedata
from dataclasses import replace

from holtera_analysis import Recording
from holtera_analysis.core.messages import say, say_in
from holtera_analysis.core.recording import PatientDetails, Sex

SEXES: dict[str, Sex] = {
    **dict.fromkeys(["m", "male"], "male"),
    **dict.fromkeys(["f", "female"], "female"),
    **dict.fromkeys(["o", "other"], "other"),
}
NUMBERED_SEXES: dict[int, Sex] = {1: "male", 2: "female"}
"""As ISHNE and SCP-ECG number them."""
SEX_NAMES = {
    "male": say_in("sex", "male"),
    "female": say_in("sex", "female"),
    "other": say_in("sex", "other"),
}
PLACEHOLDERS = {"x", "none", "unknown", "anonymous", "anonymized", "n/a", '""'}


def sex_from(text: str) -> Sex:
    return SEXES.get(text.strip().lower(), "unknown")


def stated(text: str) -> str:
    """Drop the placeholders that recorders write when they have no value."""
    return "" if text.lower() in PLACEHOLDERS else text


def patient_mismatches(in_file: PatientDetails | None, chosen: PatientDetails) -> list[str]:
    """Return a sentence for each detail that both state, and state differently."""
    if in_file is None:
        return []
    found: list[str] = []
    name = f"{in_file.given_name} {in_file.family_name}".strip()
    if not names_agree(name, f"{chosen.given_name} {chosen.family_name}"):
        found.append(say("The file names the patient as {name}.", name=name))
    if in_file.id and chosen.id and in_file.id.casefold() != chosen.id.casefold():
        found.append(say("The file gives the patient's number as {id}.", id=in_file.id))
    if in_file.birth_date and chosen.birth_date not in {None, in_file.birth_date}:
        found.append(
            say(
                "The file gives the date of birth as {birth_date}.",
                birth_date=in_file.birth_date.isoformat(),
            )
        )
    if in_file.sex != "unknown" and chosen.sex not in {"unknown", in_file.sex}:
        found.append(say("The file gives the sex as {sex}.", sex=SEX_NAMES[in_file.sex]))
    return found


def names_agree(one: str, other: str) -> bool:
    """Senders put the names in either order, leave some out, and cut some to an initial."""
    first, second = name_words(one), name_words(other)
    for fewer, more in ((first, second), (second, first)):
        initials = {word[0] for word in more - fewer if word.isalpha()} if fewer & more else set()
        if fewer <= more | initials:
            return True
    return False


def name_words(name: str) -> set[str]:
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’")
    return set(re.findall(r"[^\W_]+", plain))


def deidentify(recording: Recording) -> Recording:
    """Keep the signal, the time of day and the times of marks. Free text may hold a name."""
    start = recording.start_time
    return replace(
        recording,
        start_time=start.time() if isinstance(start, dt.datetime) else start,
        patient=None,
        device=None,
        warnings=(),
        marks=tuple(replace(mark, text="Event") for mark in recording.marks),
    )
