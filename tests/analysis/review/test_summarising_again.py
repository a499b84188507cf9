"""A summary after a correction reuses earlier work, and must be what a first summary would be."""

import gc
import weakref

import numpy as np
import pytest

from holtera_analysis import Edit, Scan, Thresholds, scan, summarise
from holtera_analysis.review.edits import BEAT_LABELS, SPAN_LABELS
from holtera_analysis.review.reviewed import annotate
from holtera_analysis.rhythm import by_hour, decoding, sequence
from holtera_devices import open_recording

SHORT_HOUR_S = 200


@pytest.fixture(scope="module", params=["201", "231"])
def stored(request, shared):
    """The first has AF, junctional and V beats, and the second has block."""
    with open_recording(shared / "data" / "mitdb" / f"{request.param}.hea") as recording:
        return scan(recording).to_bytes()


@pytest.fixture(autouse=True)
def _short_hours(monkeypatch):
    monkeypatch.setattr(by_hour, "HOUR_S", SHORT_HOUR_S)
    monkeypatch.setattr(decoding, "TOGETHER", 3)


def random_edit(rng, beats_s):
    """Most lie near the edge of an hour, where they reach into the next."""
    at_s = SHORT_HOUR_S * rng.integers(1, 9) + rng.uniform(-40, 20)
    near_s = tuple(beats_s[beats_s > at_s][: rng.choice([1, 3, 20])].tolist())
    span_s = (at_s, at_s + rng.choice([2, 30, 300]))
    return rng.choice(
        [
            Edit(action="relabel", times_s=near_s, label=str(rng.choice(BEAT_LABELS))),
            Edit(action="delete", times_s=near_s),
            Edit(action="insert", times_s=tuple(each + 0.3 for each in near_s), label="N"),
            Edit(action="mark", times_s=span_s, label=str(rng.choice(SPAN_LABELS))),
            Edit(action="mark", times_s=span_s, label=str(rng.choice(["unreadable", "vf"]))),
        ]
    )


def test_after_random_edits_and_undoing_the_summary_is_that_of_a_fresh_scan(stored):
    rng, used, edits = np.random.default_rng(len(stored)), Scan.from_bytes(stored), []
    for _ in range(16):
        undo = edits and rng.random() < 0.25
        edits = edits[:-1] if undo else [*edits, random_edit(rng, used.beat_times_s)]
        asked = {"edits": edits, "thresholds": Thresholds(vt_bpm=rng.choice([100, 120]))}
        fresh = Scan.from_bytes(stored)
        assert summarise(used, **asked) == summarise(fresh, **asked)
        again, first = (annotate(each, **asked).timeline.evidence.support for each in (used, fresh))
        assert np.array_equal(again, first)


def test_the_edges_of_the_hours_leave_no_trace(stored, monkeypatch):
    edits = [Edit(action="mark", times_s=(390, 620), label="unreadable")]
    cut = annotate(Scan.from_bytes(stored), edits=edits)
    monkeypatch.setattr(by_hour, "HOUR_S", 86_400)
    whole = annotate(Scan.from_bytes(stored), edits=edits)
    assert cut.rhythms == whole.rhythms
    supports = (each.timeline.evidence.support for each in (cut, whole))
    np.testing.assert_allclose(*supports, atol=1e-3)


def test_a_deleted_beat_sends_only_its_own_hour_through_the_network(stored, monkeypatch):
    found, runs, run_network = Scan.from_bytes(stored), [], sequence.run_network
    monkeypatch.setattr(
        sequence, "run_network", lambda name, **x: runs.append(name) or run_network(name, **x)
    )
    annotate(found)
    assert len(runs) >= 9
    runs.clear()
    at_s = found.beat_times_s[found.beat_times_s > 1.5 * SHORT_HOUR_S][0]
    annotate(found, edits=[Edit(action="delete", times_s=(at_s,))])
    annotate(found)
    assert runs == ["rhythm_sequence"]


def test_what_was_kept_goes_with_its_scan(stored, monkeypatch):
    found, kept, weigh = Scan.from_bytes(stored), weakref.WeakSet(), by_hour._weighed

    def watched(*arguments):
        kept.add(weighed := weigh(*arguments))
        return weighed

    monkeypatch.setattr(by_hour, "_weighed", watched)
    summarise(found)
    gc.collect()
    assert kept
    del found
    gc.collect()
    assert not kept
