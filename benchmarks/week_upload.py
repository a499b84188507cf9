"""Take a 7-day, 3-lead EDF from upload to ready, and give the peak memory of every process.

The recording is a simulated hour, repeated. The peer is edfio, which only reads the file.
Memory is read from /proc, so this needs Linux.
"""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from urllib.request import Request, urlopen

from day_record import measure

DAYS, FS, PIECE_BYTES = 7, 250, 16 * 1024**2


def write_week(path: Path) -> None:
    from dataclasses import replace
    from functools import partial

    import numpy as np

    from holtera_analysis.arrays import Floats
    from holtera_devices import simulate
    from holtera_devices.edf.writer import write_edf

    def repeated(samples: Floats, start: int, stop: int) -> Floats:
        return np.take(samples, np.arange(start, stop) % len(samples))

    hour = simulate(3600, fs=FS, leads=("II", "V1", "V5"), ventricular_share=0.02).recording
    channels = tuple(
        replace(each, n=each.n * 24 * DAYS, read_samples=partial(repeated, each.read()))
        for each in hour.channels
    )
    write_edf(replace(hour, channels=channels), path)


def upload_and_wait(demo: dict[str, Any], path: Path) -> None:
    def api(method: str, route: str, body: Any = None) -> Any:
        headers = {"Authorization": f"Bearer {demo['clinics'][0]['physician']['token']}"}
        if isinstance(body, dict):
            body, headers["Content-Type"] = json.dumps(body).encode(), "application/json"
        with urlopen(Request(f"{demo['url']}/api/v1/{route}", body, headers, method=method)) as r:
            return json.load(r)

    patient = api("POST", "patients/", {"mrn": "TEST-1", "family_name": "Test patient"})["id"]
    files = [{"name": path.name, "size": path.stat().st_size}]
    upload = f"uploads/{api('POST', 'uploads/', {'patient': patient, 'files': files})['id']}/"
    with path.open("rb") as file:
        while piece := file.read(PIECE_BYTES):
            api("PUT", f"{upload}files/0/?offset={file.tell() - len(piece)}", piece)
    while (state := api("GET", upload))["status"] == "sorting":
        time.sleep(0.5)
    while (study := api("GET", f"studies/{state['studies'][0]}/"))["status"] != "ready":
        if study["error"]:
            sys.exit(study["error"])
        time.sleep(0.5)


def peak_mb(group: int) -> float:
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,pgid="], text=True)
    members = [pid for pid, pgid in map(str.split, table.splitlines()) if int(pgid) == group]
    statuses = "".join(Path(f"/proc/{pid}/status").read_text() for pid in members)
    return max(map(int, re.findall(r"VmHWM:\s*(\d+)", statuses))) / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        path, facts = Path(name, "week.edf"), Path(name, "data/demo.json")
        measure(__file__, str(path))
        program = Path(sys.executable).with_name("holtera")
        command = [str(program), "demo", "--empty", "--port", "0", "--data-dir", str(facts.parent)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True) as demo:
            try:
                while not facts.exists() and demo.poll() is None:
                    time.sleep(0.2)
                began = time.perf_counter()
                upload_and_wait(json.loads(facts.read_text()), path)
                ours = time.perf_counter() - began, peak_mb(demo.pid)
            finally:
                os.killpg(demo.pid, signal.SIGTERM)
        peer = measure("-c", f"import edfio; [s.data for s in edfio.read_edf('{path}').signals]")
        size_mb = path.stat().st_size / 1024**2
    print(f"| {size_mb:,.0f} MB of EDF | Time | Peak memory |\n|---|--:|--:|")
    print(
        f"| Holtera, upload to ready; its largest process | {ours[0]:.0f} s | {ours[1]:,.0f} MB |"
    )
    print(f"| edfio, reading alone | {peer[0]:.0f} s | {peer[1]:,.0f} MB |")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        write_week(Path(sys.argv[1]))
