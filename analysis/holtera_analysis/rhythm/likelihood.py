"""How likely each rhythm is at each beat, given that it must show the sign that defines it."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..core.arrays import Floats, Mask, Singles
from ..core.labels import S
from ..delineation.atrial import AtrialActivity
from .decoding import best_path
from .evidence import INVERTED, ORGANISED, UNLIKE
from .kinds import CODE, DECODED
from .pairing import Beats, Pairing
from .sequence import RHYTHMS, beat_features, rhythm_probability

UNDETERMINED_PROBABILITY = 0.25
"""A rhythm is named only if it is likelier than this."""
FEWEST_INTERVALS = 3
SEEN_BEATS, SEEN_SHARE = 9, 0.3
"""Sinus rhythm needs P waves: this mean probability of one, over so many beats."""
INTERVAL_WEIGHT, INTERVAL_LIMIT = 0.3, 6.0
"""The AF network learnt from many more real patients, so this share of its log-odds is added."""
FLUTTER_MARGIN, FLUTTER_CHANGE_COST = 0.15, 2.5
"""Flutter waves must be this much likelier than fibrillatory ones, being the rarer."""
PLAIN_FLUTTER, STEADY_LOG_ODDS = 0.9, -3.0
"""The probability of flutter waves that is needed where the log-odds of AF are this low."""
TOO_FAST_S = 60 / 130
"""Above this rate, what looks like flutter is at least an SVT. Below it, an SVT needs an odd P."""
HIDING_S = 60 / 155
"""At this rate, the complexes leave no room to tell flutter from another SVT."""
IRREGULAR_LOG_ODDS = 1.5
"""A pulse this irregular, with no P waves, is AF."""
RECOVERY_S = 0.02
"""In Mobitz II, PR is not this much shorter after the dropped beat than before it."""
SAME_QRS, WIDER_QRS = 0.9, 0.1
"""A ventricular beat is less like the conducted one than the first, and wider by the second."""


def probability_by_beat(
    beats: Beats, atria: AtrialActivity | None, pairing: Pairing | None
) -> Singles:
    """Return a row a beat, with a column for each decoded kind. That of AF includes flutter."""
    probability = np.zeros((len(beats.times_s), DECODED), dtype=np.float32, order="F")
    undetermined, af = CODE["undetermined"], CODE["af"]
    if atria and pairing:
        probability[:, : len(RHYTHMS)] = rhythm_probability(beat_features(beats, atria, pairing))
        log_odds = beats.af_log_odds.clip(-INTERVAL_LIMIT, INTERVAL_LIMIT)
        probability[:, af] *= np.exp(INTERVAL_WEIGHT * log_odds)
        probability /= probability.sum(axis=1, keepdims=True)
        for kind, unproved, instead in _unproved(beats, atria, pairing):
            moved = probability[:, CODE[kind]] * unproved
            probability[:, CODE[instead]] += moved
            probability[:, CODE[kind]] -= moved
        probability[:, af] += probability[:, CODE["flutter"]]
        probability[:, CODE["flutter"]] = 0
    else:
        probability[:, af] = 1 / (1 + np.exp(-np.clip(beats.af_log_odds, -20, 20)))
        probability[:, undetermined] = 1 - probability[:, af]
    if beats.measured.sum() < FEWEST_INTERVALS:
        probability[:] = 0
    probability[:, undetermined] = probability[:, undetermined].clip(UNDETERMINED_PROBABILITY)
    probability[beats.paced] = np.arange(DECODED) == CODE["paced"]
    return probability


def _unproved(
    beats: Beats, atria: AtrialActivity, pairing: Pairing
) -> Iterator[tuple[str, Mask, str]]:
    """Give a rhythm, the beats that lack the sign that defines it, and what they count for."""
    shown = (beats.measured & (beats.labels <= S)).astype(np.float32)

    def nearby(of_p_waves: Singles, count: int) -> Floats:
        own = np.append(of_p_waves, 0)[pairing.own] * shown
        total, beats_shown = (ndimage.uniform_filter1d(each, count) for each in (own, shown))
        return np.asarray(total / (beats_shown + 1e-3))

    upright = (atria.polarity > INVERTED) | (not atria.sinus_p_upright)
    like_sinus = (upright & (atria.likeness >= UNLIKE)).astype(np.float32)
    yield "ectopic_atrial", nearby(like_sinus, 3) > 0.5, "sinus"
    usual_s = ndimage.median_filter(beats.rr_s, SEEN_BEATS)
    yield "svt", (nearby(like_sinus, SEEN_BEATS) > 0.5) & (usual_s > TOO_FAST_S), "sinus"
    no_p_waves = nearby(atria.probability, SEEN_BEATS) <= SEEN_SHARE
    irregular = beats.af_log_odds >= IRREGULAR_LOG_ODDS
    yield "sinus", no_p_waves & irregular, "af"
    yield "junctional", no_p_waves & irregular, "af"
    yield "sinus", no_p_waves, "undetermined"
    recovered = (np.roll(pairing.pr_s, 1) - pairing.pr_s >= RECOVERY_S) & (pairing.spares > 0.5)
    yield "mobitz_2", ndimage.maximum_filter1d(recovered, SEEN_BEATS), "mobitz_1"
    usual = (beats.qrs_likeness >= SAME_QRS) | (beats.qrs_widening < WIDER_QRS)
    yield "idioventricular", usual & (beats.labels <= S), "undetermined"
    # Under a steady pulse the waves alone must prove flutter, which sinus tachycardia mimics.
    waves = ndimage.median_filter(atria.flutter[atria.frames_at(beats.times_s)], SEEN_BEATS)
    hidden = (waves < PLAIN_FLUTTER) | (usual_s < HIDING_S)
    unproved = hidden & (beats.af_log_odds < STEADY_LOG_ODDS)
    yield "flutter", unproved & (beats.rr_s < TOO_FAST_S), "svt"
    yield "flutter", unproved, "undetermined"


def is_flutter(beats: Beats, atria: AtrialActivity, af: Mask) -> Mask:
    """Tell flutter from fibrillation by the atrial waves themselves."""
    frames = atria.frames_at(beats.times_s)
    lean = (atria.flutter - atria.fibrillation)[frames] - FLUTTER_MARGIN
    # Coarse fibrillation passes for flutter, so under an irregular pulse the waves must repeat.
    organised = (atria.organisation[frames] >= ORGANISED) | (beats.af_log_odds <= 0)
    lean = np.where(organised, lean, np.minimum(lean, -FLUTTER_MARGIN))
    scores = np.column_stack([np.zeros_like(lean), lean * (af & beats.measured)])
    return np.asarray(best_path(scores, FLUTTER_CHANGE_COST, atria) == 1)
