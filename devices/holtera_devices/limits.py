"""Limits on input, set above real use so that anything past them is refused quickly."""

from holtera_analysis import Recording, RecordingError

MAX_BYTES = 8 * 1024**3
MAX_FILES = 1000
MAX_DAYS = 30
MAX_LEADS = 16
MAX_CHANNELS = 64
MAX_FS = 20_000


def check_limits(recording: Recording) -> None:
    days = recording.duration_s / 86_400
    if days > MAX_DAYS:
        raise RecordingError(f"The recording lasts {days:.1f} days. The limit is {MAX_DAYS}.")
    if len(recording.leads) > MAX_LEADS:
        count = len(recording.leads)
        raise RecordingError(f"The recording has {count} ECG leads. The limit is {MAX_LEADS}.")
    for channel in recording.channels:
        if channel.fs > MAX_FS:
            raise RecordingError(
                f"{channel.name} is sampled at {channel.fs:g} Hz. The limit is {MAX_FS} Hz."
            )
