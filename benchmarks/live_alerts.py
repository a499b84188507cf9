"""Count the urgent and critical rhythm alerts that a moving window raises on real recordings.

Each window ends at a chunk's edge, where the engine has no later signal to go by. The peer is the
same engine on the whole recording, as an upload gets it.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from day_record import data_folder

from holtera_analysis import Recording, scan
from holtera_analysis.alarms.flat_line import flat_line_conditions
from holtera_analysis.alarms.limits import Condition, Limits, Severity
from holtera_analysis.alarms.moving_window import QUICK_CHECK_S, WINDOW_S, is_normal_rate
from holtera_analysis.alarms.new_signal import SHORTEST_S, NewSignal, Verdict, compare_with_usual
from holtera_analysis.alarms.rhythm_conditions import alert_thresholds, rhythm_conditions
from holtera_analysis.alarms.usual_rhythm import UsualRhythm, learn_rhythm
from holtera_analysis.review.reviewed import annotate
from holtera_devices import open_recording
from holtera_eval.reference import VF_RHYTHMS, read_reference

CHUNK_S, SAME_S, LIMITS = 5, 10, Limits()
LONGEST_WAIT_S, LOOK_BACK_S = 60, 32


def analyse(recording: Recording) -> tuple[list[Condition], UsualRhythm | None]:
    """Return the urgent and critical conditions, and the rhythm to compare later signal with."""
    annotated = annotate(scan(recording), thresholds=alert_thresholds(LIMITS))
    found, episodes = rhythm_conditions(annotated, LIMITS)
    found += flat_line_conditions(annotated, LIMITS, recording)
    urgent = [each for each in found if each.severity >= Severity.URGENT]
    return urgent, None if urgent else learn_rhythm(annotated, episodes, recording.leads)


def can_wait(window: Callable[[float], Recording], usual: UsualRhythm | None) -> bool:
    """``window`` gives this many of the last seconds."""
    if usual:
        signal = NewSignal(leads=window(SHORTEST_S).leads, usual=usual, limits=LIMITS)
        if compare_with_usual([signal])[0].verdict != Verdict.UNKNOWN:
            return True
    return is_normal_rate(window(QUICK_CHECK_S).leads)


def live(recording: Recording) -> list[tuple[Condition, float]]:
    """Return each condition as it was first seen, and when. Every scan that can wait does."""
    samples, fs = np.stack([lead.read() for lead in recording.leads]), recording.leads[0].fs
    found: list[tuple[Condition, float]] = []

    usual, scanned_s = None, 0

    def window(end_s: float, length_s: float) -> Recording:
        first, stop = round(max(end_s - length_s, 0) * fs), round(end_s * fs)
        return Recording.from_array(samples[:, first:stop], fs)

    for end_s in range(2 * CHUNK_S, int(recording.duration_s), CHUNK_S):
        if end_s - scanned_s < LONGEST_WAIT_S and can_wait(partial(window, end_s), usual):
            continue
        from_s, new_from_s, scanned_s = max(end_s - WINDOW_S, 0), scanned_s, end_s
        conditions, usual = analyse(window(end_s, WINDOW_S))
        for each in conditions:
            new = replace(each, start_s=from_s + each.start_s, end_s=from_s + each.end_s)
            for at, (old, seen_s) in enumerate(found):
                if (
                    old.kind == new.kind
                    and new.start_s < old.end_s + SAME_S
                    and old.start_s < new.end_s + SAME_S
                ):
                    found[at] = replace(old, end_s=max(old.end_s, new.end_s)), seen_s
                    break
            else:
                found += [(new, end_s)] * (new.end_s > new_from_s - LOOK_BACK_S)
    return found


def describe(conditions: list[Condition]) -> str:
    return (
        ", ".join(f"{n} {kind}" for kind, n in Counter(c.kind for c in conditions).most_common())
        or "none"
    )


def main() -> None:
    print("| | Hours | Live | Uploaded whole |\n|---|--:|---|---|")
    for folder in ("nsrdb", "nstdb"):
        hours, seen, whole = 0.0, [], []
        for header in sorted(data_folder().glob(f"{folder}/1*.hea")):
            with open_recording(header) as recording:
                hours += recording.duration_s / 3600
                seen += [condition for condition, _ in live(recording)]
                whole += analyse(recording)[0]
        print(f"| {folder} | {hours:.0f} | {describe(seen)} | {describe(whole)} |", flush=True)
    delays_s, count = [], 0
    for header in sorted(data_folder().glob("cudb/*.hea")):
        with open_recording(header) as recording:
            alerts = [
                (each, at_s) for each, at_s in live(recording) if each.kind in {"vf", "v_run"}
            ]
        for start_s, end_s in read_reference(header).spans(*VF_RHYTHMS):
            count += 1
            told_s = [
                at_s for each, at_s in alerts if each.start_s < end_s and each.end_s > start_s
            ]
            delays_s += [max(min(told_s) - start_s, 0)] if told_s else []
    middle_s, late_s = np.percentile(delays_s, [50, 90])
    print(f"\ncudb: {len(delays_s)} of {count} VF episodes raise a VF or VT alert.")
    print(
        f"From the onset, half do within {middle_s:.0f} s, and nine in ten within {late_s:.0f} s."
    )


if __name__ == "__main__":
    main()
