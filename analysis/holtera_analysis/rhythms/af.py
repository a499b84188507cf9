"""From the log-odds of AF at each beat to spans of AF."""

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Mask, Singles, merge_spans, no_spans, runs, sums, union

STRIP_S = 65.0
"""A recording this short is judged whole."""
FEWEST_BEATS = 8
SMOOTHING_BEATS = 9
ONSET_LOG_ODDS = 2.0
"""AF must get this likely somewhere, and lasts while it is likelier than not."""
JOINED_S = 6.0
BRIDGED_S = 120.0
"""AF on both sides of unreadable time this short is one episode."""
FLUTTER_BPM, FLUTTER_S = 125, 600


def af_spans(times_s: Floats, log_odds: Singles, valid: Mask, duration_s: float) -> Floats:
    """``valid`` tells for each interval whether it can be measured."""
    ends = np.flatnonzero(valid) + 1
    if len(ends) < FEWEST_BEATS:
        return no_spans()
    log_odds = log_odds[ends]
    if duration_s <= STRIP_S:
        return np.array([[0, duration_s]]) if log_odds.mean() > 0 else no_spans()

    smooth = ndimage.uniform_filter1d(log_odds, SMOOTHING_BEATS, mode="nearest")
    # The clock stands still in a short unreadable stretch, so that an episode goes on across it.
    lengths_s = np.diff(times_s)
    clock_s = np.append(0, np.cumsum(lengths_s * (valid | (lengths_s > BRIDGED_S))))
    beats = runs(smooth > 0)
    beats = beats[sums(smooth >= ONSET_LOG_ODDS, beats) >= FEWEST_BEATS / 2]
    likely = np.zeros(len(ends) + 1)
    likely[beats[:, 0]], likely[beats[:, 1]] = 1, -1
    chosen = ends[np.cumsum(likely)[:-1] > 0]
    spans_s = merge_spans(np.column_stack([clock_s[chosen - 1], clock_s[chosen]]), gap=JOINED_S)
    first = np.searchsorted(clock_s, spans_s[:, 0], side="right") - 1
    last = np.searchsorted(clock_s, spans_s[:, 1], side="left")
    spans_s = np.column_stack([times_s[first], times_s[last]])[last - first >= FEWEST_BEATS]
    spans_s = union(spans_s, _flutter_between(spans_s, times_s))
    # AF that is there at the first or the last beat did not begin or end with the recording.
    spans_s[(spans_s == times_s[0]) & (spans_s < JOINED_S)] = 0
    spans_s[(spans_s == times_s[-1]) & (spans_s > duration_s - JOINED_S)] = duration_s
    return spans_s


def _flutter_between(spans_s: Floats, times_s: Floats) -> Floats:
    """A regular rhythm that stays this fast from one span of AF to the next is 2:1 flutter."""
    gaps_s = spans_s.ravel()[1:-1].reshape(-1, 2)
    lengths_s, beats = np.diff(gaps_s)[:, 0], np.diff(np.searchsorted(times_s, gaps_s))[:, 0]
    return gaps_s[(60 * beats >= FLUTTER_BPM * lengths_s) & (lengths_s <= FLUTTER_S)]
