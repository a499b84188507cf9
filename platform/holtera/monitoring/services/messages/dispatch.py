"""Which reader takes which kind of message."""

from collections.abc import Callable

from holtera_analysis.core.messages import say
from holtera_devices.hl7.acknowledgements import Condition, Issue, place_of
from holtera_devices.hl7.fhir_references import RESTFUL, Entry
from holtera_devices.hl7.messages import Segment
from holtera_devices.hl7.waveforms import TEST_DATA, is_test

from .admissions import EVENTS, event_of, read_adt
from .observations import read_observations, read_oru
from .orders import read_orders, read_service_requests
from .parts import Arrival, Part

HL7_READERS: dict[tuple[str, str], Callable[[Arrival, list[Segment]], list[Part]]] = {
    **{("ADT", event): read_adt for event in EVENTS},
    **{("ORU", event): read_oru for event in ("", "R01", "R03", "R30", "R31", "R32", "R40")},
    ("ORM", "O01"): read_orders,
    ("OMG", "O19"): read_orders,
}
FHIR_READERS: dict[str, Callable[[Arrival, list[Entry]], list[Part]]] = {
    "Observation": read_observations,
    "ServiceRequest": read_service_requests,
}
ONLY_REFERRED_TO = {"Patient", "Device", "Practitioner", "Organization"}


def rejection_of(message: list[Segment]) -> Issue | None:
    """Check what HL7 has a receiver check before it looks at the content."""
    header, event = message[0], event_of(message)
    kind, kinds = header.text(9), sorted({each for each, _ in HL7_READERS})
    checks = [
        (
            kind in kinds,
            9,
            Condition.UNSUPPORTED_MESSAGE_TYPE,
            say(
                "Only {kinds} messages are taken, not {kind}.",
                kinds=", ".join(kinds),
                kind=kind or say("this kind"),
            ),
        ),
        (
            (kind, event) in HL7_READERS,
            9,
            Condition.UNSUPPORTED_EVENT_CODE,
            say(
                "The event {event} is not one that Holtera acts on.",
                event=event or say("that it names"),
            ),
        ),
        (
            bool(header.text(10)),
            10,
            Condition.REQUIRED_FIELD_MISSING,
            say("It has no control id in MSH-10."),
        ),
        (
            header.text(11).upper() in {"P", ""} or is_test(header),
            11,
            Condition.UNSUPPORTED_PROCESSING_ID,
            say("The processing id in MSH-11 is not P, T or D."),
        ),
        (
            header.text(12)[:1] in {"2", ""},
            12,
            Condition.UNSUPPORTED_VERSION_ID,
            say("The version in MSH-12 is not 2.x."),
        ),
    ]
    for passed, field, condition, cause in checks:
        if not passed:
            return Issue(cause, condition, "error", place_of(header, field))
    return None


def read_hl7(arrival: Arrival, message: list[Segment]) -> list[Part]:
    if is_test(message[0]):
        _pass_over_test(arrival)
        return []
    return HL7_READERS[message[0].text(9), event_of(message)](arrival, message)


def read_fhir(arrival: Arrival, entries: list[Entry]) -> list[Part]:
    by_kind: dict[str, list[Entry]] = {}
    for entry in entries:
        deleted = RESTFUL.fullmatch(entry.deletes)
        kind = deleted[2] if deleted and deleted[2] == "Observation" else entry.kind
        subjects = entry.resolve(entry.resource.get("subject")) if entry.kind else []
        if kind in FHIR_READERS and any(each.is_test for each in (entry, *subjects)):
            _pass_over_test(arrival)
        elif kind in FHIR_READERS:
            by_kind.setdefault(kind, []).append(entry)
        elif kind not in ONLY_REFERRED_TO:
            arrival.note(
                say(
                    "{kind} is not a kind that is taken, and is passed over.",
                    kind=kind[:40] or say("An entry"),
                )
            )
    return [part for kind, own in by_kind.items() for part in FHIR_READERS[kind](arrival, own)]


def _pass_over_test(arrival: Arrival) -> None:
    arrival.has_test_data = True
    arrival.issues.append(
        Issue(say("{test_data} It is not stored.", test_data=TEST_DATA), severity="information")
    )
