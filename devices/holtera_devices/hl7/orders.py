"""Read orders from HL7 v2 (ORM^O01 and OMG^O19) and from a FHIR R4 ServiceRequest."""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..text import tidy
from .fhir_json import items
from .messages import Segment

Control = Literal["place", "change", "cancel"]
CONTROLS: dict[str, Control] = {"NW": "place", "XO": "change", "CA": "cancel", "DC": "cancel"}
"""ORC-1, from HL7's table 0119."""
STATUSES: dict[str, Control] = {
    "active": "place",
    "revoked": "cancel",
    "entered-in-error": "cancel",
}
INTENTS = {"order", "original-order", "reflex-order", "filler-order", "instance-order"}
URGENT = {"S", "A", "stat", "asap", "urgent"}
HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "hr": 1, "d": 24, "wk": 168}
TQ_UNITS = {"S": "s", "M": "min", "H": "h", "D": "d", "W": "wk"}
LOINC, CPT = ("LN", "http://loinc.org"), ("C4", "CPT4", "CPT", "http://www.ama-assn.org/go/cpt")
TESTS = {
    (system, code): test
    for test, systems, codes in (
        ("holter", LOINC, ("18754-2",)),
        ("holter", CPT, ("93224", "93225", "93227", "93241", "93245")),
        ("event", CPT, ("93268", "93270", "93272")),
        ("resting", LOINC, ("11524-6", "34534-8")),
        ("resting", CPT, ("93000", "93005", "93010")),
    )
    for system in systems
    for code in codes
}


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a message leaves out is empty or ``None``."""

    control: Control
    placer_number: str
    placer_system: str
    """The rest of an HL7 entity identifier: ``namespace^universal id^its type``."""
    service: str
    """What the sender calls the test."""
    test: str | None
    duration_hours: int | None
    urgent: bool | None
    indication: str
    referrer_name: str


def requests_in(message: list[Segment]) -> list[Request]:
    """Each ORC begins an order, which has the segments up to the next."""
    starts = [at for at, segment in enumerate(message) if segment.name == "ORC"]
    if not starts:
        raise RecordingError(say("It lacks its ORC segment."))
    return [_of_group(message[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=True)]


def _of_group(group: list[Segment]) -> Request:
    def first(name: str) -> Segment:
        return next((each for each in group if each.name == name), Segment((name,), orc.marks))

    orc = group[0]
    obr, tq1, dg1 = first("OBR"), first("TQ1"), first("DG1")
    if orc.text(1) not in CONTROLS:
        raise RecordingError(
            say('ORC-1 is "{text}". Holtera acts on NW, XO, CA and DC.', text=orc.text(1))
        )
    placer = orc if orc.text(2) else obr
    if not placer.text(2):
        raise RecordingError(say("It has no placer order number in ORC-2 or OBR-2."))
    if obr.text(2) not in {"", placer.text(2)}:
        raise RecordingError(say("ORC-2 and OBR-2 give different placer order numbers."))
    priority = tq1.text(9) or orc.text(7, 6) or obr.text(27, 6) or obr.text(5)
    who, field = (orc, 12) if orc.raw(12) else (obr, 16)
    reasons = (obr.text(31, 2), obr.text(13), dg1.text(3, 2), dg1.text(4), obr.text(31))
    return Request(
        control=CONTROLS[orc.text(1)],
        placer_number=placer.text(2),
        placer_system="^".join(placer.text(2, at) for at in (2, 3, 4)).rstrip("^"),
        service=obr.text(4, 2) or obr.text(4),
        test=TESTS.get((obr.text(4, 3), obr.text(4)))
        or TESTS.get((obr.text(4, 6), obr.text(4, 4))),
        duration_hours=_hl7_hours(tq1, orc.text(7, 3) or obr.text(27, 3)),
        urgent=priority in URGENT if priority else None,
        indication=next(filter(None, reasons), dg1.text(3)),
        referrer_name=" ".join(filter(None, (who.text(field, at) for at in (6, 3, 2)))),
    )


def _hl7_hours(tq1: Segment, duration: str) -> int | None:
    if tq1.text(6):
        return _hours(tq1.text(6), tq1.text(6, 2))
    if parts := re.fullmatch(r"([SMHDW])(\d+)", duration):
        return _hours(parts[2], TQ_UNITS[parts[1]])
    return None


def _hours(value: Any, unit: Any) -> int:
    try:
        if (hours := math.ceil(float(value) * HOURS[str(unit).lower()])) > 0:
            return hours
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise RecordingError(say("The test's length must be a number of s, min, h, d or wk, above 0."))


def request_of(resource: dict[str, Any], requester: dict[str, Any] | None) -> Request:
    """``requester`` is the resource that ``ServiceRequest.requester`` resolves to, if any."""
    status, intent = _text(resource, "status"), _text(resource, "intent")
    if status not in STATUSES:
        raise RecordingError(
            say(
                'Its status is "{status}". Holtera acts on {statuses}.',
                status=status,
                statuses=", ".join(STATUSES),
            )
        )
    if intent not in INTENTS or resource.get("doNotPerform"):
        raise RecordingError(say("It does not order a test: see its intent and doNotPerform."))
    identifiers = [each for each in items(resource, "identifier") if _text(each, "value")]
    placers = [each for each in identifiers if _text(each, "type", "coding", "code") == "PLAC"]
    if not (placer := next(iter(placers or identifiers), None)):
        raise RecordingError(say("It has no identifier, by which its result could be told apart."))
    codings = items(resource, "code", "coding")
    tests = (TESTS.get((_text(each, "system"), _text(each, "code"))) for each in codings)
    length = _at(resource, "occurrenceTiming", "repeat", "boundsDuration") or _at(
        resource, "quantityQuantity"
    )
    unit = _text(length, "code") or _text(length, "unit")
    name = _at(requester, "name")
    spelt = " ".join(filter(None, (_text(name, part) for part in ("prefix", "given", "family"))))
    return Request(
        control=STATUSES[status],
        placer_number=_text(placer, "value"),
        placer_system=f"^{system}^URI" if (system := _text(placer, "system")) else "",
        service=_concept(_at(resource, "code")),
        test=next(filter(None, tests), None),
        duration_hours=_hours(length.get("value"), unit) if unit in HOURS else None,
        urgent=_text(resource, "priority") in URGENT if "priority" in resource else None,
        indication="; ".join(filter(None, map(_concept, items(resource, "reasonCode"))))
        or _text(resource, "reasonReference", "display"),
        referrer_name=_text(name, "text") or spelt or _text(resource, "requester", "display"),
    )


def _concept(concept: Any) -> str:
    coding = _at(concept, "coding")
    return _text(concept, "text") or _text(coding, "display") or _text(coding, "code")


def _at(value: Any, *path: str) -> Any:
    """Follow a path, taking the first of each list. What is not there is ``None``."""
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
        value = next(iter(value), None) if isinstance(value, list) else value
    return value


def _text(value: Any, *path: str) -> str:
    return tidy(found, 200) if isinstance(found := _at(value, *path), str) else ""
