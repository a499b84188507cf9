"""What live data in HL7 v2 and FHIR come to: whose they are, waveforms, and spot values."""

import datetime as dt
import enum
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from holtera_analysis.core.messages import say

from ..measures import BY_CODE, COMPARATORS, MEASURES, read_value
from ..source import Source
from .acknowledgements import Condition, Issue
from .blocks import Block
from .identity import Claim
from .terms import Coding

MESSAGE = Source(name=say("The message"), path=Path(), answers={}, scratch=Path())
"""Nobody can be asked about a message, so what it leaves open is an error."""
Place = tuple[str, int, int] | None


class Status(enum.StrEnum):
    PRELIMINARY = enum.auto()
    FINAL = enum.auto()
    CORRECTED = enum.auto()
    WITHDRAWN = enum.auto()


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A spot value, or with the status "withdrawn", the news that one was wrong."""

    name: str = ""
    at: dt.datetime | None = None
    value: float | None = None
    comparator: str = ""
    status: Status = Status.FINAL
    code: str = ""
    """The code and any sub-ID, which tell two sensors' values of one moment apart."""
    reference: str = ""
    """The sender's own id for the observation."""


@dataclass(kw_only=True)
class Observed:
    """What one device observed of one patient."""

    claim: Claim
    serial: str = ""
    blocks: list[Block] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    issues: list[Issue] = field(default_factory=list)
    has_test_data: bool = False

    def pass_over(self, cause: str, condition: Condition, place: Place = None) -> None:
        self.issues.append(
            Issue(say("{cause} It is passed over.", cause=cause), condition, place=place)
        )

    def pass_over_test(self, what: object) -> None:
        self.has_test_data = True
        text = say("{what} is test, training or demo data, and is not stored.", what=what)
        self.issues.append(Issue(text, severity="information"))

    def pass_over_unknown(self, what: object, place: Place = None) -> None:
        self.pass_over(
            say("{what} is not known as a vital sign.", what=what),
            Condition.TABLE_VALUE_NOT_FOUND,
            place,
        )

    def pass_over_struck_wave(self, what: object, place: Place = None) -> None:
        text = say(
            "{what} is a waveform, which no message can strike. Mark it in its study.", what=what
        )
        self.issues.append(Issue(text, Condition.APPLICATION_INTERNAL_ERROR, "error", place))

    def add(self, reading: Reading, written: str, unit: str, place: Place = None) -> None:
        """``written`` may begin with a comparator. A correction strikes even if it is unusable."""
        sign = re.match(r"[<>]=?|=|", written := written.replace("≤", "<=").replace("≥", ">="))
        comparator = (sign[0] if sign else "").removeprefix("=") or reading.comparator
        try:
            value = read_value(reading.name, written[sign.end() if sign else 0 :], unit)
            if comparator and comparator not in COMPARATORS:
                raise ValueError(
                    say("{title} has an unknown comparator.", title=MEASURES[reading.name].title)
                )
            if reading.at is None:
                raise ValueError(
                    say("{title} has no date and time.", title=MEASURES[reading.name].title)
                )
        except ValueError as error:
            if reading.status != Status.WITHDRAWN:
                self.pass_over(str(error), Condition.DATA_TYPE_ERROR, place)
            if reading.status in {Status.CORRECTED, Status.WITHDRAWN}:
                self.readings.append(replace(reading, status=Status.WITHDRAWN))
        else:
            self.readings.append(replace(reading, value=value, comparator=comparator))


def measure_in(codings: Sequence[Coding]) -> tuple[str, str]:
    """Return the measure that the codes agree on, and the first in order of those codes."""
    found = sorted(
        (BY_CODE[key], key[1])
        for each in codings
        if (key := (each.known_system, each.key(2))) in BY_CODE
    )
    return found[0] if len({name for name, _ in found}) == 1 else ("", "")
