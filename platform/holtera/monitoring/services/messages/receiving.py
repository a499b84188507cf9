"""Log each message, store it once, and say what became of it."""

import datetime as dt
import hashlib
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial

from django.db import transaction
from django.utils import timezone

from holtera.api.bodies import within_limits
from holtera.clinics.services.actors import Actor, Permission
from holtera.core.exceptions import RefusalError
from holtera.core.languages import ENGLISH, in_language
from holtera.patients.models import Patient
from holtera.patients.services.matching import DoubtError, UnknownPatientError, identify
from holtera_analysis import RecordingError
from holtera_analysis.core.messages import joined, say
from holtera_devices.hl7.acknowledgements import Condition, Issue, MessageError, answer_to
from holtera_devices.hl7.fhir_json import document_in, text_at
from holtera_devices.hl7.fhir_references import Entry, entries_in
from holtera_devices.hl7.fhir_xml import as_json
from holtera_devices.hl7.identity import Claim, claim_in
from holtera_devices.hl7.messages import (
    DEFAULT_DELIMITERS,
    MAX_LIVE_SEGMENTS,
    Segment,
    parse_message,
    split_messages,
)
from holtera_devices.hl7.waveforms import is_test
from holtera_devices.limits import check_part_count
from holtera_devices.text import decode

from ...models import Message, MessageSubject, Outcome
from .dispatch import read_fhir, read_hl7, rejection_of
from .doubts import open_doubt
from .parts import Arrival, Part

CONTROL_ID_KEPT = dt.timedelta(days=7)
MAX_LIVE_RESOURCES, MAX_ISSUES_KEPT = 20_000, 200
ACK_CODES = {Outcome.STORED: "AA", Outcome.TEST: "AA", Outcome.REJECTED: "AR"}
WAITS = say("It is kept, and waits for the clinic to settle who is meant.")


@dataclass(frozen=True, kw_only=True)
class Content:
    """A message of either format, parsed but not yet looked into."""

    format: str
    data: bytes
    kind: str = ""
    header: Segment | None = None
    digest: str
    read: Callable[[Arrival], list[Part]]
    claims: Callable[[], Sequence[Claim]]
    """Everyone whom it names, for when none of it is stored."""
    rejection: Issue | None = None
    bundle_type: str = ""


def receive_hl7(*, actor: Actor, data: bytes) -> bytes:
    """Return the acknowledgements that each message asks for."""
    actor.require(Permission.UPLOAD)
    messages, answers = [data], []
    with suppress(RecordingError), within_limits():
        messages = split_messages(data, MAX_LIVE_SEGMENTS)
    for content in map(_hl7_content, messages):
        row = _receive(actor, content)
        header = content.header or Segment(("MSH",), DEFAULT_DELIMITERS)
        code = ACK_CODES.get(Outcome(row.outcome), "AE")
        answers.append(answer_to(header, code, issues_of(row), kept=True))
    return b"".join(answers)


def receive_fhir(*, actor: Actor, data: bytes) -> Message:
    actor.require(Permission.UPLOAD)
    return _receive(actor, _fhir_content(data))


def issues_of(row: Message) -> list[Issue]:
    return [Issue(**each | {"condition": Condition(each["condition"])}) for each in row.issues]


def process_again(row: Message) -> None:
    """Treat a logged message as its sender's, at the time when it came. The caller has its lock."""
    permissions = frozenset({Permission.UPLOAD, Permission.SEND_PATIENTS})
    sender = Actor(
        clinic=row.clinic,
        id=row.sender_id,
        name=row.sender_name,
        via=row.via,
        permissions=permissions,
    )
    # What is stored of it must not depend on the language of whoever replays it.
    with in_language(ENGLISH):
        content = (_hl7_content if row.format == "hl7" else _fhir_content)(row.body)
        _process(row, content, Arrival(actor=sender, at=row.created_at))


def _digest(data: object) -> str:
    return hashlib.sha256(
        data if isinstance(data, bytes) else str(data).encode(errors="replace")
    ).hexdigest()


def _unreadable(format: str, data: bytes, error: RecordingError) -> Content:
    issue = Issue(str(error), Condition.SEGMENT_SEQUENCE_ERROR, "error")
    return Content(
        format=format,
        data=data,
        digest=_digest(data),
        read=lambda _: [],
        claims=tuple,
        rejection=issue,
    )


def _hl7_content(data: bytes) -> Content:
    try:
        message = parse_message(data)
    except RecordingError as error:
        return _unreadable("hl7", data, error)
    header = message[0]
    return Content(
        format="hl7",
        data=data,
        kind="^".join(filter(None, [header.text(9), header.text(9, 2)])),
        header=header,
        # A sender may stamp a repeat with a new time, so the header is no part of the content.
        digest=_digest([segment.fields for segment in message[1:]]),
        read=partial(read_hl7, message=message),
        claims=lambda: [claim_in(s, header) for s in message if s.name in {"PID", "MRG"}],
        rejection=rejection_of(message),
    )


def _fhir_content(data: bytes) -> Content:
    try:
        with within_limits():
            in_xml = decode(data[:400]).lstrip().startswith("<")
            document = document_in(as_json(data) if in_xml else data)
            entries = entries_in(document)
            check_part_count(len(entries), "resources", MAX_LIVE_RESOURCES)
    except RecordingError as error:
        return _unreadable("fhir", data, error)
    return Content(
        format="fhir",
        data=data,
        kind=text_at(document, "resourceType"),
        digest=_digest(data),
        read=partial(read_fhir, entries=entries),
        claims=partial(_claims_in, entries),
        bundle_type=text_at(document, "type"),
    )


def _claims_in(entries: list[Entry]) -> list[Claim]:
    claims = []
    for entry in entries:
        with suppress(RecordingError):
            claims.append(entry.own_claim if entry.kind == "Patient" else entry.claim())
    return claims


@transaction.atomic
def _receive(actor: Actor, content: Content) -> Message:
    now, header = timezone.now(), content.header
    name = repr([header.raw(field) for field in (3, 4, 10)]) if header else content.digest
    key = _digest(f"{actor.clinic.id} {actor.id} {name}")
    # Senders count their control ids round, so an old one may mean a new message.
    Message.objects.filter(key=key, created_at__lt=now - CONTROL_ID_KEPT).update(
        key=_digest(f"{key} {now}")
    )
    facts = {
        "format": content.format,
        "kind": content.kind[:40],
        "control_id": header.text(10) if header else "",
        "sender_id": actor.id,
        "sender_name": actor.name,
        "via": actor.via,
    }
    row, new = Message.objects.select_for_update().get_or_create(
        clinic=actor.clinic, key=key, digest=content.digest, defaults=facts
    )
    if not new and row.outcome == Outcome.STORED:
        return row
    vars(row).update(facts)
    arrival = Arrival(actor=actor, at=now)
    others = Message.objects.filter(key=key, outcome=Outcome.STORED).exclude(id=row.id)
    if header and not is_test(header) and others.exists():
        cause = say("This control id was used for another message.")
        arrival.issues.append(
            Issue(cause, Condition.DUPLICATE_KEY_IDENTIFIER, "error", ("MSH", 1, 10))
        )
        content = replace(content, read=lambda _: [])
    _process(row, content, arrival)
    return row


def _process(row: Message, content: Content, arrival: Arrival) -> None:
    """A refusal undoes the whole message, unless it is a FHIR batch.

    A doubt holds back only its own patient's part, unless it is in a FHIR transaction.
    """
    row.subjects.filter(part=None).delete()
    done = set(row.subjects.values_list("part", flat=True))
    stored: dict[int, Patient | None] = {}
    doubts: dict[int, DoubtError] = {}
    parts: list[Part] = []
    with transaction.atomic():
        try:
            parts = [] if content.rejection else content.read(arrival)
        except (RecordingError, RefusalError) as error:
            arrival.issues.append(_issue_of(error))
        for place, part in enumerate(parts):
            try:
                with transaction.atomic():
                    stored |= {} if place in done else {place: part.store()}
            except DoubtError as error:
                doubts[place] = error
            except (RecordingError, RefusalError) as error:
                arrival.issues.append(_issue_of(error))
        refused = any(each.severity == "error" for each in arrival.issues)
        whole = content.bundle_type == "transaction"
        if (refused and content.bundle_type != "batch") or (doubts and whole):
            transaction.set_rollback(True)
            stored = {}
            arrival.issues = [each for each in arrival.issues if each.severity == "error"]
    done |= stored.keys()
    held = [part for place, part in enumerate(parts) if place not in done]
    subjects = [MessageSubject(part=place, patient=patient) for place, patient in stored.items()]
    for doubt in doubts.values():
        subjects.append(MessageSubject(doubt=open_doubt(arrival, doubt, held)))
        arrival.issues.append(
            Issue(joined([str(doubt), WAITS]), Condition.UNKNOWN_KEY_IDENTIFIER, "error")
        )
    covered = {Claim(), *(part.claim for place, part in enumerate(parts) if place in done)}
    subjects += [_unstored(each) for each in dict.fromkeys(content.claims()) if each not in covered]
    for each in subjects:
        each.clinic_id, each.message = row.clinic_id, row
    MessageSubject.objects.bulk_create(subjects)

    if content.rejection:
        row.outcome, arrival.issues = Outcome.REJECTED, [content.rejection]
    elif doubts:
        row.outcome = Outcome.WAITING
    elif refused:
        row.outcome = Outcome.IN_PART if done else Outcome.REFUSED
    elif done or arrival.has_test_data:
        row.outcome = Outcome.STORED if done else Outcome.TEST
    else:
        row.outcome, cause = Outcome.REFUSED, say("It holds nothing that Holtera can store.")
        arrival.issues.append(Issue(cause, Condition.REQUIRED_FIELD_MISSING, "error"))
    row.issues = [asdict(each) for each in dict.fromkeys(arrival.issues)][-MAX_ISSUES_KEPT:]
    # The samples of a waveform that was stored are in its stream, and would fill the log.
    bulky = row.outcome == Outcome.STORED and arrival.has_waveforms
    row.packed, row.replay_due = b"" if bulky else zlib.compress(content.data, 1), False
    row.save()


def _issue_of(error: Exception) -> Issue:
    if isinstance(error, MessageError):
        return error.issue
    condition = Condition.APPLICATION_INTERNAL_ERROR
    if isinstance(error, UnknownPatientError):
        condition = Condition.UNKNOWN_KEY_IDENTIFIER
    elif isinstance(error, RecordingError):
        condition = Condition.DATA_TYPE_ERROR
    return Issue(str(error), condition, "error")


def _unstored(claim: Claim) -> MessageSubject:
    """Note whom the message names, so that an export or an erasure finds it."""
    try:
        return MessageSubject(patient=identify(claim))
    except RefusalError:
        values = [*(each.value for each in claim.identifiers), *claim.references]
        return MessageSubject(numbers="".join(f"\n{each}\n" for each in values))
