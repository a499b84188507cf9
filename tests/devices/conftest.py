from dataclasses import replace

import pytest

from holtera_devices import open_recording


@pytest.fixture(scope="session")
def read_file(tmp_path_factory):
    """Open bytes or text under a name that tells nothing, and keep the samples in memory."""
    path = tmp_path_factory.mktemp("upload") / "upload.bin"

    def kept(channel):
        values = channel.read(0, 2_000_000)
        return replace(channel, read_samples=lambda start, stop: values[start:stop])

    def read_file(data, **answers):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        with open_recording(path, **answers) as recording:
            return replace(recording, channels=tuple(map(kept, recording.channels)))

    return read_file
