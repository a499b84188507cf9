"""What to ask when a file does not say how it is to be read, and the answers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal, TypedDict

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import joined, say

from .text import listed, tidy

PREVIEW_ROWS, PREVIEW_COLUMNS, PREVIEW_CHARACTERS = 12, 20, 40


class Answers(TypedDict, total=False):
    """Each serves only where the file states nothing."""

    fs: float | None
    unit: str | None
    columns: Sequence[str] | None
    """The columns, or MATLAB variables, that hold ECG."""
    decimal: str | None


@dataclass(frozen=True, kw_only=True)
class Question:
    key: Literal["fs", "unit", "columns", "decimal"]
    """The keyword under which the answer is passed back."""
    text: str
    choices: tuple[str, ...] = ()
    """Empty when the answer is a number."""
    several: bool = False


class NeedsAnswersError(RecordingError):
    """The file can be read once these are answered. The answers may raise a further question."""

    def __init__(
        self, name: str, questions: Iterable[Question], rows: Iterable[Iterable[str]] = ()
    ) -> None:
        self.name = name
        self.questions = tuple(questions)
        self.preview = tuple(
            tuple(tidy(cell, PREVIEW_CHARACTERS) for cell in islice(row, PREVIEW_COLUMNS))
            for row in islice(rows, PREVIEW_ROWS)
        )
        super().__init__(name, self.questions, self.preview)

    def __str__(self) -> str:
        return str(joined([self.name, joined(question.text for question in self.questions)], ": "))


RATE = Question(key="fs", text=say("It gives no sampling rate. What is the rate in Hz (--fs)?"))
UNIT = Question(
    key="unit",
    text=say("It gives no unit. Is it mV, uV, V or unknown (--unit)?"),
    choices=("mV", "uV", "V", "unknown"),
)


def which_columns(names: Sequence[str]) -> Question:
    return Question(
        key="columns",
        text=say("Which of these hold ECG: {names}?", names=listed(names)),
        choices=tuple(names),
        several=True,
    )


def check_columns(chosen: Sequence[str], names: Sequence[str]) -> None:
    for name in chosen:
        if name not in names:
            raise RecordingError(say('It has no numbers under the name "{name}".', name=tidy(name)))
