"""What a reader is given."""

from dataclasses import dataclass
from pathlib import Path

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from .limits import MAX_DOCUMENT_BYTES
from .questions import RATE, Answers, NeedsAnswersError


@dataclass(frozen=True, kw_only=True)
class Source:
    name: str
    path: Path
    answers: Answers
    scratch: Path
    """An empty folder that lasts as long as the recording is open."""

    def whole(self, limit_bytes: int = MAX_DOCUMENT_BYTES) -> bytes:
        """Return all of a file whose format cannot be read in parts."""
        if (size := self.path.stat().st_size) > limit_bytes:
            raise RecordingError(
                say(
                    "It is {size:,.0f} MB, and the limit for this format is {limit_bytes} MB. "
                    "Export a long recording as EDF.",
                    size=size / 1024**2,
                    limit_bytes=limit_bytes // 1024**2,
                )
            )
        return self.path.read_bytes()

    def rate(self, stated: float | None) -> float:
        """Return the file's own rate, or else the one given, or else ask."""
        if not (fs := stated or self.answers.get("fs")):
            raise NeedsAnswersError(self.name, [RATE])
        return fs

    def unit(self, stated: str) -> str:
        return stated or self.answers.get("unit") or ""
