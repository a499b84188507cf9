"""Print the accuracy table of docs/accuracy.md, from the shipped engine's own detections."""

from holtera_analysis import scan, summarise
from holtera_devices import open_recording

from .datasets import DETECTOR_TESTS, Score, data_dir, read_reference, score_beats


def score_records(names: list[str]) -> tuple[Score, float]:
    """Return the gross score, and the share of the time that the engine calls analysable."""
    total, duration_s, analyzable_s = Score(), 0.0, 0.0
    for name in names:
        with open_recording(data_dir() / name) as recording:
            found = scan(recording)
        total += score_beats(found.beat_times_s, read_reference(name))
        duration_s += found.duration_s
        analyzable_s += summarise(found).analyzable_s
    return total, analyzable_s / duration_s


def main() -> None:
    print("| Test set | Records | Beats | Missed | Extra | Se, % | PPV, % | Analysable, % |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for title, names in DETECTOR_TESTS.items():
        score, analyzable = score_records(names)
        print(
            f"| {title} | {len(names)} | {score.matched + score.missed:,} | {score.missed} | "
            f"{score.extra} | {score.se:.2f} | {score.ppv:.2f} | {100 * analyzable:.1f} |"
        )


if __name__ == "__main__":
    main()
