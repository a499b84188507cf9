"""A physician's verdicts on the 12-lead statements, laid over the engine's."""

from collections.abc import Collection, Iterable

from holtera.core.exceptions import ConflictError
from holtera.presentation.case import SummaryJson
from holtera_analysis import Edit
from holtera_analysis.core.messages import Message, say
from holtera_analysis.twelve_lead.consistency import (
    AF,
    SINUS,
    alternatives_to,
    hidden_by,
    impossible_with,
)
from holtera_analysis.twelve_lead.findings import STATEMENTS
from holtera_analysis.twelve_lead.rhythm import CODES

ACTIONS = ("accept_statement", "remove_statement", "add_statement")
TERRITORIES = {f"{wall}_infarction": [wall] for wall in ("anterior", "inferior", "posterior")}
KIND_OF = {code: kind for kind, code in CODES.items()} | dict.fromkeys(SINUS, "sinus")
USUAL_WORDS = dict.fromkeys((say("AF"), say("atrial fibrillation")), "atrial_fibrillation")
"""What a physician may type for a statement, besides its code and its text."""


def verdict(
    findings: list[SummaryJson], action: str, given: str, number: int
) -> tuple[SummaryJson, str]:
    """Return a verdict to store, and its words. ``given`` is a code, or to add, any text too."""
    if action == "add_statement":
        code = _code_of(given.casefold()) or f"own_{number}"
        text = STATEMENTS.get(code, given)
        if any(text == each["text"] for each in findings):
            raise ConflictError(say("That is stated already."))
        for each in findings:
            if code in impossible_with([each["code"]]):
                text = each["text"]
                raise ConflictError(
                    say("That contradicts “{text}”. State the rhythm first.", text=text)
                )
        return {"action": action, "code": code, "text": text}, say("Added a statement")
    if not (found := [each for each in findings if each["code"] == given]):
        raise ConflictError(say("This study has no such statement any more."))
    # The history's words also go to the audit trail, which must hold nothing that was typed.
    known = STATEMENTS.get(given)
    if action == "accept_statement":
        words = (
            say("Accepted “{text}”", text=known) if known else say("Accepted an added statement")
        )
    else:
        words = say("Removed “{text}”", text=known) if known else say("Removed an added statement")
    return {"action": action, "code": found[0]["code"]}, words


def _code_of(typed: str) -> str | None:
    """Know a statement by its code, or by its words in English or in the reviewer's language."""
    named = [*((text, code) for code, text in STATEMENTS.items()), *USUAL_WORDS.items()]
    return next(
        (c for text, c in named if typed in {c, text.casefold(), str(text).casefold()}), None
    )


def rhythm_mark(summary: SummaryJson, verdict: SummaryJson) -> Edit | None:
    """Return the mark that makes the timeline, the episodes and the PR agree with a verdict."""
    kind = None
    if verdict["action"] == "add_statement":
        kind = KIND_OF.get(verdict["code"])
    elif verdict["action"] == "remove_statement" and verdict["code"] in AF:
        kind = "undetermined"
    if not (kind and (beat := summary.get("median_beat")) and beat["twelve_lead"]):
        return None
    return Edit(action="mark", label=kind, times_s=(beat["start_s"], beat["end_s"]))


def reviewed(
    findings: list[SummaryJson], verdicts: Iterable[SummaryJson], marked: Collection[str]
) -> list[SummaryJson]:
    """``marked`` names the kinds of rhythm that the timeline is now marked with."""
    by_code = {each["code"]: each | {"accepted": False} for each in findings}
    added: list[str] = []
    for each in verdicts:
        code = each["code"]
        if each["action"] == "remove_statement":
            # A later mark on the timeline overrules a verdict that came with a mark.
            if "mark" not in each or each["mark"] in marked:
                by_code.pop(code, None)
        elif each["action"] == "accept_statement":
            if code in by_code:
                by_code[code]["accepted"] = True
        elif "mark" not in each or each["mark"] in marked:
            added.append(code)
            measured = None if "mark" in each else by_code.get(code)
            by_code[code] = (measured or _by_physician(code, each["text"])) | {"accepted": True}
    # The latest statement wins, and one that has lost displaces nothing.
    for code in reversed(added):
        if code in by_code:
            unsettled = {other for other in hidden_by([code]) if other not in added}
            for other in alternatives_to(code) | unsettled:
                by_code.pop(other, None)
    impossible = impossible_with(by_code)
    return [each for code, each in by_code.items() if code not in impossible]


def _by_physician(code: str, text: str) -> SummaryJson:
    return {
        "code": code,
        "text": Message(text) if code in STATEMENTS else text,
        "evidence": "",
        "source": "physician",
        "validated": False,
        "probability": None,
        "territories": TERRITORIES.get(code, []),
        **{name: [] for name in ("leads", "measures", "weights", "accuracy")},
    }
