"""Tell from a receiver's reply whether it took a result."""

import json
from contextlib import suppress

from holtera.core.exceptions import RefusalError
from holtera_analysis import RecordingError
from holtera_analysis.core.messages import joined, say
from holtera_devices.hl7.fhir_json import items, text_at
from holtera_devices.hl7.messages import Segment, parse_messages

ACCEPTED = {"AA", "CA"}


def check_reply(sent: bytes, reply: bytes, *, required: bool) -> None:
    """Refuse a NAK, or an OperationOutcome with an error. Over HTTP, a bare 2xx is enough."""
    segments: list[Segment] = []
    with suppress(RecordingError):
        segments = [each for message in parse_messages(reply) for each in message]
    answers = [each for each in segments if each.name == "MSA"]
    if not answers and (required or b"MSA|" in reply):
        raise RefusalError(say("The receiver's reply is not an HL7 acknowledgement."))
    for answer in answers:
        if (code := answer.text(1).upper()) not in ACCEPTED:
            errors = [each for each in segments if each.name == "ERR"]
            causes = [answer.text(3), *(e.text(8) or e.text(7) or e.text(3, 2) for e in errors)]
            cause = " ".join(dict.fromkeys(filter(None, causes)))
            raise RefusalError(
                joined(
                    [
                        say("The receiver answered {code}.", code=code)
                        if code
                        else say("The receiver answered with no code."),
                        cause,
                    ]
                )
            )
        if sent.startswith(b"MSH") and answer.text(2) not in {"", _control_id(sent)}:
            raise RefusalError(say("The receiver acknowledged another message."))
    if not answers:
        _check_outcome(reply)


def _control_id(message: bytes) -> str:
    return parse_messages(message.partition(b"\r")[0])[0][0].text(10)


def _check_outcome(reply: bytes) -> None:
    try:
        outcome = json.loads(reply)
    except (ValueError, RecursionError):
        return
    if text_at(outcome, "resourceType") == "OperationOutcome":
        for issue in items(outcome, "issue"):
            if text_at(issue, "severity") in {"error", "fatal"}:
                cause = text_at(issue, "diagnostics") or text_at(issue, "details", "text")
                raise RefusalError(joined([say("The receiver answered with an error."), cause]))
