"""Time the analysis of a day of ECG on one core, beside SleepECG's beat detection.

The day record is the 48 MIT-BIH records joined end to end: 24.07 hours, two leads, 360 Hz.
Each contender runs as a process of its own, from the same file.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

RUNS, DAYS = 3, 14
BEATS = 100_000
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def data_folder() -> Path:
    return Path(os.environ.get("HOLTERA_DATA", "../shared")) / "data"


def write_day(folder: Path) -> None:
    from dataclasses import replace

    import numpy as np

    from holtera_analysis import Recording
    from holtera_devices import open_recording
    from holtera_devices.wfdb.writer import write_record

    parts = []
    for header in sorted(data_folder().glob("mitdb/*.hea")):
        with open_recording(header) as recording:
            parts.append([lead.read() for lead in recording.leads])
    if not parts:
        sys.exit("Set HOLTERA_DATA to the folder that holds data/mitdb.")
    day = Recording.from_array(np.concatenate(parts, axis=1), 360)
    channels = tuple(replace(channel, step=0.005) for channel in day.channels)
    write_record(replace(day, channels=channels), folder, "day")


def sleepecg_detection(folder: Path) -> None:
    """Print the time that detection alone takes, without start-up and reading."""
    import wfdb
    from sleepecg.heartbeats import detect_heartbeats

    leads = wfdb.rdrecord(str(folder / "day")).p_signal.T.copy()
    began = time.perf_counter()
    for lead in leads:
        detect_heartbeats(lead, 360)
    print(time.perf_counter() - began)


def light_pass() -> None:
    """Print the median and the worst time for 100,000 beats of each day in ltafdb, with edits."""
    import datetime as dt
    from dataclasses import replace
    from statistics import median
    from timeit import timeit

    from holtera_analysis import Edit, summarise
    from holtera_eval.records import scan_of_intervals
    from holtera_eval.reference import read_reference

    times_s = []
    for header in sorted(data_folder().glob("ltafdb/*.hea")):
        reference = read_reference(header)
        if len(beats_s := reference.beats_s[:BEATS]) < BEATS:
            continue
        day = scan_of_intervals(beats_s)
        assert day.classes
        day = replace(day, classes=replace(day.classes, labels=reference.labels[:BEATS]))
        edits = [Edit(action="relabel", times_s=(at,), label="V") for at in beats_s[::1000]]
        run = partial(summarise, edits=edits, start=dt.datetime(2024, 1, 1, tzinfo=dt.UTC))
        # A copy of the scan has none of the results that are kept with it.
        times_s.append(min(timeit(partial(run, replace(day)), number=1) for _ in range(RUNS)))
    print(median(times_s), max(times_s), len(times_s))


def measure(*arguments: str) -> tuple[float, float, str]:
    """Return a Python command's seconds, its peak memory in MB, and its output."""
    began = time.perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | ONE_CORE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed.")
    megabytes = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - began, megabytes, output.decode()


def write_fortnight(folder: Path) -> None:
    """Repeat the day. The header's checksums are left out with the rest of each signal's line."""
    first, *signals = (folder / "day.hea").read_text().splitlines()
    _, count, fs, frames, *_ = first.split()
    lines = [f"long {count} {fs} {DAYS * int(frames)}"]
    lines += [" ".join(["long.dat", *line.split()[1:3]]) for line in signals[: int(count)]]
    (folder / "long.hea").write_text("\n".join(lines) + "\n")
    with (folder / "long.dat").open("wb") as file:
        file.writelines([(folder / "day.dat").read_bytes()] * DAYS)


def main() -> None:
    program = str(Path(sys.executable).with_name("holtera"))
    with tempfile.TemporaryDirectory() as folder:
        # In a child, since on Linux a process inherits the peak memory of its parent.
        measure(__file__, "write", folder)
        analyze = partial(measure, program, "analyze", "--out", folder)
        # In turns, so that a slow spell of the machine hits all alike.
        rounds = [
            (
                analyze(f"{folder}/day.hea"),
                analyze(f"{folder}/day.hea", "--jobs", "2"),
                measure(__file__, "sleepecg", folder),
            )
            for _ in range(RUNS)
        ]
        measure(__file__, "fortnight", folder)
        long_s, long_mb, _ = analyze(f"{folder}/long.hea")
    (one_s, one_mb, _), (two_s, two_mb, _) = (min(each[at] for each in rounds) for at in (0, 1))
    peer_s, peer_mb = min((float(output), megabytes) for *_, (_, megabytes, output) in rounds)
    print(f"| Best of {RUNS} | Time | Peak memory | |\n|---|--:|--:|---|")
    for title, seconds, megabytes, ratio in (
        ("SleepECG, detection alone in both leads", peer_s, peer_mb, ""),
        ("`holtera analyze`, the whole command", one_s, one_mb, f"{one_s / peer_s:.2f} × SleepECG"),
        ("With `--jobs 2`; its largest process", two_s, two_mb, f"{one_s / two_s:.2f} × as fast"),
        (f"{DAYS} days, run once", long_s, long_mb, f"{long_s / one_s:.1f} × one day"),
    ):
        print(f"| {title} | {seconds:.1f} s | {megabytes:,.0f} MB | {ratio} |")
    usual_s, worst_s, days = map(float, measure(__file__, "light")[2].split())
    light = f"{1000 * usual_s:.0f} ms; worst {1000 * worst_s:.0f} ms"
    print(f"| The light pass, median of {days:.0f} days | {light} | | |")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "light":
        light_pass()
    else:
        steps = {"write": write_day, "fortnight": write_fortnight, "sleepecg": sleepecg_detection}
        steps[sys.argv[1]](Path(sys.argv[2]))
