"""Read the live data in FHIR Observations."""

from collections.abc import Sequence
from typing import Any

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..moments import parse_moment
from . import fhir
from .acknowledgements import Condition, Issue
from .fhir_json import at, items, text_at
from .fhir_references import RESTFUL, Entry
from .identity import Claim
from .observations import MESSAGE, Observed, Reading, Status, measure_in
from .terms import unit_name

STATUSES = {
    **dict.fromkeys(["registered", "preliminary"], Status.PRELIMINARY),
    **dict.fromkeys(["amended", "corrected"], Status.CORRECTED),
    **dict.fromkeys(fhir.VOID_STATUSES, Status.WITHDRAWN),
}
TEST_FLAGS = {"test-data", "demo-data"}
INVALID_FLAGS = {"invalid", "not-available", "calibration-ongoing"}
"""As the guides for personal and point-of-care devices give a measurement's status."""


def in_entries(entries: Sequence[Entry]) -> list[Observed]:
    """Those of one patient and device are gathered, in the order in which they come."""
    found: dict[tuple[Claim, str], Observed] = {}

    def gathered(claim: Claim, serial: str = "") -> Observed:
        return found.setdefault((claim, serial), Observed(claim=claim, serial=serial))

    for entry in entries:
        try:
            observed = gathered(entry.claim(), _serial(entry))
        except RecordingError as error:
            gathered(Claim()).issues.append(Issue(str(error), Condition.DATA_TYPE_ERROR, "error"))
            continue
        if deleted := RESTFUL.fullmatch(entry.deletes):
            observed.readings.append(Reading(status=Status.WITHDRAWN, reference=deleted[3]))
        else:
            _add_observation(observed, entry)
    return list(found.values())


def _serial(entry: Entry) -> str:
    device = at(entry.resource, "device")
    described = [each.resource for each in entry.resolve(device)[:1]]
    serials = [text_at(device, "identifier", "value"), text_at(described, 0, "serialNumber")]
    return next(filter(None, serials), text_at(described, 0, "identifier", 0, "value"))


def _flags(part: Any) -> set[str]:
    concepts = items(part, "interpretation")
    return {text_at(coding, "code") for each in concepts for coding in items(each, "coding")}


def _title(part: Any) -> str:
    return str(
        next(iter(fhir.codings_of(part)), text_at(part, "code", "text") or say("An Observation"))
    )


def _add_observation(observed: Observed, entry: Entry) -> None:
    observation, title = entry.resource, _title(entry.resource)
    status = STATUSES.get(text_at(observation, "status"), Status.FINAL)
    parts, waves = [observation, *items(observation, "component")], fhir.sampled_parts(observation)
    if any(_flags(each) & TEST_FLAGS for each in parts):
        observed.pass_over_test(title)
        return
    if at(observation, "focus") or at(observation, "modifierExtension"):
        cause = say(
            "{title} has a focus or a modifier extension, so it may not be of its subject.",
            title=title,
        )
        observed.pass_over(cause, Condition.TABLE_VALUE_NOT_FOUND)
        return
    if waves and status == Status.WITHDRAWN:
        observed.pass_over_struck_wave(title)
    elif waves:
        remarks: list[str] = []
        observed.blocks += fhir.blocks_in(MESSAGE, observation, remarks)
        observed.issues += map(Issue, remarks)
    reference = text_at(observation, "id") or text_at(observation, "identifier", 0, "value")
    time = parse_moment(fhir.effective(observation))
    known = [(part, *measure_in(fhir.codings_of(part))) for part in parts]
    if status == Status.WITHDRAWN and reference and not waves:
        # All of it is withdrawn, also the components that this version leaves out.
        observed.readings.append(Reading(status=status, reference=reference, at=time))
    for part, name, code in known:
        quantity = at(part, "valueQuantity")
        stated = [key for key in part if key.startswith("value")] if isinstance(part, dict) else []
        if "valueSampledData" in stated or (waves and fhir.is_rate(part)):
            continue
        if name and (stated or part is not observation or len(parts) == 1):
            reading = Reading(
                name=name,
                at=time,
                comparator=text_at(quantity, "comparator"),
                status=status,
                code=code,
                reference=reference,
            )
            written = text_at(quantity, "value") or text_at(part, "valueString")
            if (_flags(part) | _flags(observation)) & INVALID_FLAGS:
                written = "invalid"
            unit = unit_name(fhir.unit_of(quantity))
            observed.add(reading, written or text_at(part, "valueInteger"), unit)
        elif stated:
            observed.pass_over_unknown(_title(part))
