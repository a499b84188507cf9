"""Parse a WFDB header."""

import codecs
import math
import re
from dataclasses import dataclass
from pathlib import Path

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say, say_in

from ..limits import MAX_SIGNALS_IN_FILE

MAX_HEADER_BYTES = 1024**2
MAX_RECORD_LINE = 1000
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
RECORD_LINE = re.compile(
    r"(?P<name>[\w.\- ]+?)(?:/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,9})\b"
)
FORMAT_FIELD = re.compile(r"(\d{1,3})(?:x(\d{1,4}))?(?::(\d{1,9}))?(?:\+(\d{1,12}))?")
GAIN_FIELD = re.compile(rf"({NUMBER})(?:\(({NUMBER})\))?(?:/(\S*))?")


@dataclass(frozen=True, kw_only=True)
class SignalLine:
    file_name: str
    format: int
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    """Counts for one unit; 0 when the signal is uncalibrated."""
    baseline: float
    unit: str | None
    initial: int
    checksum: int | None
    name: str


@dataclass(frozen=True, kw_only=True)
class Header:
    file_name: str
    fs: float | None
    frames: int | None
    start_text: str
    signals: tuple[SignalLine, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()


def _lines(path: Path) -> list[str]:
    with path.open("rb") as file:
        data = file.read(MAX_HEADER_BYTES)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            # Only names, comments and the micro sign go beyond ASCII.
            text = data.decode("cp1252", errors="replace")
    # DOS programs end a text with Ctrl-Z.
    lines = (line.strip() for line in re.split(r"[\r\n]", text.rstrip("\x1a\0")))
    return _without_folder([line for line in lines if line and not line.startswith("#")])


def _without_folder(lines: list[str]) -> list[str]:
    """Some programs write the record's path as its name. In "name/3", 3 counts its segments."""
    if len(lines) < 2 or not (folder := re.match(r"\S*[/\\](?=\S)", lines[0])):
        return lines
    if len(fields := lines[1].split()) == 2 and not fields[0].lower().endswith(".dat"):
        return [re.sub(r"^\S*[/\\](?=\S+/\d+\s)", "", lines[0][:MAX_RECORD_LINE]), *lines[1:]]
    return [lines[0][folder.end() :], *lines[1:]]


def looks_like_header(path: Path) -> bool:
    lines = _lines(path)
    match = RECORD_LINE.match(lines[0][:MAX_RECORD_LINE]) if lines else None
    if not match or not " ".join(lines[0].split()).isprintable():
        return False
    if len(lines) == 1:
        return " " not in match["name"]
    # Columns of numbers begin the same way, but a header goes on to name a file or a segment.
    name, *rest = lines[1].split()
    named = match["segments"] is not None or not re.fullmatch(NUMBER, name[:100])
    return named and bool(rest) and rest[0][0].isdigit()


def parse_header(file_name: str, path: Path) -> Header:
    record, *rest = _lines(path) or [""]
    match = RECORD_LINE.match(record[:MAX_RECORD_LINE])
    if not match:
        raise RecordingError(say("{file_name} is not a WFDB header.", file_name=file_name))
    fs_text, frames_text, start_text = [*record[match.end() :].split(maxsplit=2), "", "", ""][:3]

    fs_text = fs_text.partition("/")[0]
    if fs_text and not (re.fullmatch(NUMBER, fs_text) and 0 < float(fs_text) < math.inf):
        raise RecordingError(
            say(
                '{file_name} gives "{fs_text}" as the sampling rate.',
                file_name=file_name,
                fs_text=fs_text[:40],
            )
        )
    if frames_text and not re.fullmatch(r"\d{1,15}", frames_text):
        raise RecordingError(
            say(
                '{file_name} gives "{frames_text}" as the number of samples.',
                file_name=file_name,
                frames_text=frames_text[:40],
            )
        )

    signals, segments = int(match["signals"]), int(match["segments"] or 0)
    if signals > MAX_SIGNALS_IN_FILE:
        raise RecordingError(
            say(
                "{file_name} lists {signals} signals. The limit is {max_signals_in_file}.",
                file_name=file_name,
                signals=signals,
                max_signals_in_file=MAX_SIGNALS_IN_FILE,
            )
        )
    expected, what = (
        (segments, say_in("too many", "segments"))
        if segments
        else (signals, say_in("too many", "signals"))
    )
    if len(rest) < expected:
        raise RecordingError(
            say(
                "{file_name} promises {expected} {what}, but lists {number}.",
                file_name=file_name,
                expected=expected,
                what=what,
                number=len(rest),
            )
        )
    return Header(
        file_name=file_name,
        fs=float(fs_text) if fs_text else None,
        frames=int(frames_text or 0) or None,
        start_text=start_text,
        segments=tuple(_segment_line(file_name, line) for line in rest[:segments]),
        signals=tuple(
            _signal_line(file_name, line, number)
            for number, line in enumerate([] if segments else rest[:signals])
        ),
    )


def _segment_line(file_name: str, line: str) -> tuple[str, int]:
    match = re.fullmatch(r"(\S+)\s+(\d{1,15})", line)
    if not match:
        raise RecordingError(
            say(
                '{file_name} has a segment line that cannot be read: "{line}".',
                file_name=file_name,
                line=line[:80],
            )
        )
    return match[1], int(match[2])


def _signal_line(file_name: str, line: str, number: int) -> SignalLine:
    def refuse(what: str) -> RecordingError:
        return RecordingError(
            say(
                '{file_name}: cannot read the {what} in the line "{line}".',
                file_name=file_name,
                what=what,
                line=line[:80],
            )
        )

    signal_file, *fields = line.split(maxsplit=3)
    layout = FORMAT_FIELD.fullmatch(fields[0]) if fields else None
    if not layout or int(layout[2] or 1) < 1:
        raise refuse(say("sample format"))
    scale = GAIN_FIELD.fullmatch(fields[1] if len(fields) > 1 else "0")
    if not scale or not all(_is_plausible(text) for text in scale.groups()[:2]):
        raise refuse(say_in("field", "gain"))

    # Up to five whole numbers follow. Some writers leave the last ones out before the name.
    rest = fields[2] if len(fields) > 2 else ""
    numbers: list[int] = []
    while len(numbers) < 5 and (whole := re.match(r"([-+]?\d{1,12})(?:\.0*)?(?:\s+|$)", rest)):
        numbers.append(int(whole[1]))
        rest = rest[whole.end() :]
    if len(numbers) < 5 and re.match(rf"(?:{NUMBER}|\d+,\d+)(?:\s|$)", rest):
        raise refuse(say("whole numbers after the gain"))
    zero = numbers[1] if len(numbers) > 1 else 0
    name = "".join(letter for letter in " ".join(rest.split()) if letter.isprintable())
    return SignalLine(
        file_name=signal_file,
        format=int(layout[1]),
        per_frame=int(layout[2] or 1),
        skew=int(layout[3] or 0),
        byte_offset=int(layout[4] or 0),
        gain=float(scale[1]),
        baseline=float(scale[2]) if scale[2] else zero,
        unit=scale[3][:20] if scale[3] and scale[3].isprintable() else None,
        initial=numbers[2] if len(numbers) > 2 else zero,
        checksum=numbers[3] if len(numbers) > 3 else None,
        name=name[:80] or f"Signal {number + 1}",
    )


def _is_plausible(text: str | None) -> bool:
    return text is None or float(text) == 0 or 1e-12 < abs(float(text)) < 1e18
