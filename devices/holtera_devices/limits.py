"""Limits on input, set above real use so that anything past them is refused quickly."""

from holtera_analysis import Recording, RecordingError
from holtera_analysis.core.messages import say

MAX_BYTES = 8 * 1024**3
MAX_REQUEST_BYTES = 16 * 1024**2
"""For any request but the upload of whole files."""
MAX_DOCUMENT_BYTES = 32 * 1024**2
"""For the formats that are read whole."""
MAX_DOCUMENT_PARTS = 300_000
"""Elements, values or segments. Each costs far more in memory than in the file."""
MAX_JSON_DEPTH = 64
MAX_FILES = 1000
MAX_DAYS = 30
MAX_LEADS = 16
MAX_CHANNELS = 64
MAX_SIGNALS_IN_FILE = 512
"""An EEG may have this many. Past ``MAX_CHANNELS``, only those that are analysed are kept."""
MAX_FS = 20_000
MAX_GAPS = 100_000
MAX_MARKS = 100_000


class OverLimitError(RecordingError):
    """A document is too large or too deep to be parsed."""


def check_limits(recording: Recording) -> None:
    check_channel_count(len(recording.channels))
    check_duration(recording.duration_s)
    if (count := len(recording.recorded_leads)) > MAX_LEADS:
        raise RecordingError(
            say(
                "The recording has {number} ECG leads. The limit is {max_leads}.",
                number=count,
                max_leads=MAX_LEADS,
            )
        )
    for channel in recording.channels:
        check_rate(channel.name, channel.fs)


def check_channel_count(count: int, most: int = MAX_CHANNELS) -> None:
    if count > most:
        raise RecordingError(
            say("The recording has {number} signals. The limit is {most}.", number=count, most=most)
        )


def check_duration(duration_s: float) -> None:
    if not (days := duration_s / 86_400) <= MAX_DAYS:
        raise RecordingError(
            say(
                "The recording lasts {days:.1f} days. The limit is {max_days}.",
                days=days,
                max_days=MAX_DAYS,
            )
        )


def check_rate(name: str, fs: float) -> None:
    if not 0 < fs <= MAX_FS:
        raise RecordingError(
            say(
                "{name} is sampled at {fs:g} Hz. The limit is {max_fs} Hz.",
                name=name,
                fs=fs,
                max_fs=MAX_FS,
            )
        )


def check_gap_count(count: int) -> None:
    if count > MAX_GAPS:
        raise RecordingError(
            say("Its time breaks off more than {max_gaps:,} times.", max_gaps=MAX_GAPS)
        )


def check_part_count(count: int, parts: str, most: int = MAX_DOCUMENT_PARTS) -> None:
    if count > most:
        raise OverLimitError(
            say("It has more than {most:,} {parts}: over the limit.", most=most, parts=parts)
        )
