"""Find pacing spikes at the recording's own rate, before any filter, across the leads.

A pulse lasts under 2 ms, so what is recorded is the recorder's answer to it. A wide-band recorder
gives a jump out of a quiet baseline. A monitor's steep filter gives a burst that rings on both
sides. Tape gives a blunt notch, which only the paced QRS behind it betrays (see ``shape``).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Floats, Ints, Mask, Singles
from ..core.peaks import find_peaks
from ..qrs.segment import LeadSegment
from .leads import RawLeads, across_leads, bend

MIN_FS = 200.0
"""Below this rate a spike is no sharper than a QRS."""
MIN_BEND_MV, ABOVE_NOISE = 0.06, 6.0
APART_S = 0.05
"""Nearer spikes count as one, as those of biventricular pacing do."""
SPIKE_S = 0.008
"""A sharp spike has come and gone within this time of its peak."""
ABRUPT, SHARP, SETTLED = 5.0, 0.9, 0.35
"""Against its steepest slope: how much less the slope before, its bend, and the slope after."""
QUIET_MV, QUIET_SHARE = 0.15, 0.3
SPIKE_HZ = 34.0
"""The narrowest QRS lies under about 30 Hz, and a spike through a 50 Hz filter above this."""
RINGING_S, RINGING_SHARE = (0.018, 0.06), (0.1, 0.6)
RUNG_OUT = 0.15
"""Noise goes on, while ringing is under this share of its peak 75 ms before it."""
CUTOFFS_HZ = np.arange(35, 80, 2)
FEWEST = 3
ALIKE, SIZE_RANGE = 0.85, 3.0
"""The correlation with the patient's typical spike, and the factor by which its size may differ."""
MATCHED_S, MATCHING, FAMILY = 0.022, 0.82, 0.15
CAPTURE_S = (0.05, 0.4)
CAPTURE_MV, CAPTURE_SHARE = 0.1, 0.2
"""With less movement than this, or this share of the usual, no QRS and T follow a spike."""
BARE_SPIKE = 1.35
LATER_QRS_S = (0.11, 0.45)
RECOIL_S = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidates:
    """What may be pacing spikes. The beats have yet to bear them out."""

    places: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    sharp: bool = False
    peaks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """Every peak of the bend, among which the spikes were chosen."""


def find_spikes(leads: RawLeads) -> Candidates:
    if leads.fs < MIN_FS or leads.length < leads.fs:
        return Candidates()
    peaks = _bend_peaks(leads)
    fast = peaks[_frequency_hz(leads, peaks) > SPIKE_HZ]
    if len(fast) < FEWEST:
        return Candidates(peaks=peaks)
    bends = leads.bends(fast, RINGING_S[1])
    sizes = across_leads(bends)
    middle, near = sizes.shape[1] // 2, _near(leads)
    isolated = sizes[:, middle] > ABRUPT * sizes[:, middle // 3 : middle - near].max(axis=1)
    if (abrupt := _abrupt(leads, fast[isolated])).sum() >= FEWEST:
        # A spike on the slope of a wave is not abrupt, and is known by the others.
        profiles = np.abs(bends[:, isolated, middle - near : middle + near + 1]).max(axis=2).T
        kept = _same_source(profiles, abrupt)
        if kept.sum() >= FEWEST:
            sure = fast[isolated][kept]
            # Noise before a spike hides how abrupt it is, but not what it looks like.
            alike = spikes_like(leads, sure, np.setdiff1d(peaks, sure))
            return Candidates(places=np.union1d(sure, alike), sharp=True, peaks=peaks)
    ringing = fast[_ringing(leads, bends)]
    around = across_leads(leads.bends(ringing, 2 * RINGING_S[1]))
    alone = around[:, : leads.samples_in(0.045)].max(axis=1) < RUNG_OUT * around.max(axis=1)
    # The last corner of a very narrow QRS rings too, but a spike has no QRS just before it.
    before, after = leads.swing(ringing, -0.08, -0.025), leads.swing(ringing, 0.02, 0.3)
    alone &= before < np.maximum(QUIET_MV, QUIET_SHARE * after)
    examples = ringing[alone & (2 * alone.sum() > len(alone))]
    return Candidates(places=spikes_like(leads, examples, fast), peaks=peaks)


def _frequency_hz(leads: RawLeads, places: Ints) -> Floats:
    """Return the frequency of the sine wave that bends as much for its slope as the ECG does."""
    step, reach = leads.step, leads.samples_in(0.02)
    cut = leads.around(places, -reach, reach)
    slopes = cut[..., step:] - cut[..., :-step]
    bends = slopes[..., step:] - slopes[..., :-step]
    ratio = np.einsum("lps,lps->p", bends, bends) / (np.einsum("lps,lps->p", slopes, slopes) + 1e-9)
    return np.asarray(np.arcsin(np.sqrt(ratio).clip(max=2) / 2) * leads.fs / (step * np.pi))


def _near(leads: RawLeads) -> int:
    return max(leads.samples_in(SPIKE_S), 3)


def _bend_peaks(leads: RawLeads) -> Ints:
    energy = np.zeros(leads.length - 2 * leads.step, dtype=np.float32)
    for lead in leads.fastest:
        bent = bend(lead.raw.astype(np.float32), leads.step)
        if lead.lost.any():
            bent[lead.lost[leads.step : -leads.step] | np.isnan(bent)] = 0
        energy += np.square(bent, out=bent)
    noise = np.median(energy[:: len(energy) // 2000 + 1])
    floor = max(len(leads.fastest) * MIN_BEND_MV**2, ABOVE_NOISE**2 * float(noise))
    return find_peaks(energy, height=floor, distance=leads.samples_in(APART_S)) + leads.step


def _abrupt(leads: RawLeads, places: Ints) -> Mask:
    """A QRS gathers speed and keeps it. A spike has all of it at once, and loses it at once."""
    reach, near, step = leads.samples_in(0.04), _near(leads), leads.step
    cut = leads.around(places, -reach, reach)
    slopes = across_leads(cut[..., step:] - cut[..., :-step])
    jump = slopes[:, reach - near : reach + near].max(axis=1)
    # Some carts cut a piece out of a steep QRS, which leaves a jump in the middle of it.
    before = across_leads(np.ptp(leads.between(places, -0.07, -0.01), axis=2))
    return np.asarray(
        (before < np.maximum(QUIET_MV, QUIET_SHARE * leads.swing(places, 0.02, 0.3)))
        & (jump > ABRUPT * slopes[:, : reach - near - step + 1].max(axis=1))
        & (across_leads(bend(cut, step))[:, reach - step] > SHARP * jump)
        & (np.median(slopes[:, reach + near : reach + 2 * near + 1], axis=1) < SETTLED * jump)
    )


def _same_source(profiles: Singles, sure: Mask) -> Mask:
    """Keep the spikes that divide among the leads as several of the sure ones do.

    Their size says little, since it depends on where the pulse fell between two samples.
    """
    directions = profiles / np.linalg.norm(profiles, axis=1, keepdims=True)
    examples = directions[sure][:: sure.sum() // 200 + 1]
    alike = np.sum(directions @ examples.T > ALIKE, axis=1)
    return np.asarray(alike >= max(FEWEST - 1, 0.1 * len(examples)))


def _ringing(leads: RawLeads, bends: Singles) -> Mask:
    """Mark the peaks that are led up to by the sin(x)/x of a steep filter."""
    middle = bends.shape[2] // 2
    lags = np.arange(leads.samples_in(RINGING_S[0]), middle + 1)
    # Each lead counts by its share in the peak, which also makes every peak positive.
    waves = np.einsum("lps,lp->ps", bends, bends[..., middle])
    tails = waves[:, middle - lags] / (waves[:, middle, None] + 1e-9)
    tones = np.sin(2 * np.pi * CUTOFFS_HZ[:, None] * lags / leads.fs) / lags
    tones /= np.linalg.norm(tones, axis=1, keepdims=True)
    fit = (tails @ tones.T).max(axis=1) / (np.linalg.norm(tails, axis=1) + 1e-9)
    height = np.abs(tails).max(axis=1)
    return np.asarray((fit > ALIKE) & (height > RINGING_SHARE[0]) & (height < RINGING_SHARE[1]))


def spikes_like(leads: RawLeads, examples: Ints, peaks: Ints) -> Ints:
    """Return the peaks that look like many of the examples. Each chamber's have their own look."""
    found = np.empty(0, dtype=np.int64)
    if len(examples) < FEWEST:
        return found
    shown = leads.bends(examples[:: len(examples) // 100 + 1], MATCHED_S)
    rows = shown.transpose(1, 0, 2).reshape(shown.shape[1], -1)
    units = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
    alike = units @ units.T > ALIKE
    while (family := alike[alike.sum(axis=1).argmax()]).sum() >= max(FEWEST, FAMILY * len(rows)):
        places, matched = _matched(leads, shown[:, family].mean(axis=1), peaks)
        found, peaks, alike = np.append(found, places[matched]), peaks[~matched], alike & ~family
    return np.sort(found)


def _matched(leads: RawLeads, typical: Singles, peaks: Ints) -> tuple[Ints, Mask]:
    """Return where near each peak the typical spike fits best, and whether it fits."""
    reach, slack = leads.samples_in(MATCHED_S), leads.samples_in(0.02)
    # The highest bend of a blunt spike may be any of its corners, and lie between two samples.
    wide = leads.around(peaks, -reach - slack - leads.step, reach + slack + leads.step)
    shifted = sliding_window_view(bend(wide, leads.step), 2 * reach + 1, axis=2)
    forms = np.stack([typical, typical + np.roll(typical, 1, axis=1)])
    # The end of a spike runs into its QRS, so one with no QRS is judged by its start.
    bare = _still(leads, peaks)
    counted = ~bare[:, None] | (np.arange(-reach, reach + 1) <= reach // 2)
    shifted = shifted * counted[:, None]
    forms /= np.linalg.norm(forms, axis=(1, 2), keepdims=True) + 1e-9
    products = np.einsum("lpks,fls->pkf", shifted, forms).max(axis=2)
    products /= np.sqrt(counted @ np.sum(forms[0] ** 2, axis=0))[:, None] + 1e-9
    fits = products / (np.sqrt(np.einsum("lpks,lpks->pk", shifted, shifted)) + 1e-9)
    scales = products / (np.linalg.norm(typical) + 1e-9)
    fits[(scales < 1 / SIZE_RANGE) | (scales > SIZE_RANGE)] = 0
    return peaks + fits.argmax(axis=1) - slack, fits.max(axis=1) > MATCHING


def _still(leads: RawLeads, places: Ints) -> Mask:
    """Mark the places after which the ECG hardly moves."""
    swing = leads.swing(places, *CAPTURE_S, drift=False)
    usual = np.percentile(swing, 75) if len(swing) else 0
    return np.asarray(swing < max(CAPTURE_MV, CAPTURE_SHARE * usual))


def _uncaptured(leads: RawLeads, places: Ints) -> Mask:
    """Mark the spikes that no narrow QRS lies under, and after which the ECG hardly moves."""
    alone, under = (
        across_leads(np.ptp(leads.between(places, -CAPTURE_S[0], until_s), axis=2))
        for until_s in (MATCHED_S, CAPTURE_S[0])
    )
    whole = places + leads.samples_in(CAPTURE_S[1]) < leads.length
    return np.asarray(whole & _still(leads, places) & (under < BARE_SPIKE * np.median(alone)))


def misleading(leads: RawLeads, found: Candidates) -> Mask:
    """Mark the spikes that start no QRS: nothing follows, or a P wave and only then a beat."""
    if not len(places := found.places):
        return np.zeros(0, dtype=np.bool_)
    ends = places[:, None] + np.array([leads.samples_in(each) for each in LATER_QRS_S])
    followed = np.diff(np.searchsorted(found.peaks, ends))[:, 0] > 0
    atrial = followed & (
        leads.swing(places, 0.03, 0.11) < QUIET_SHARE * leads.swing(places, 0.11, 0.45)
    )
    return np.asarray(atrial | _uncaptured(leads, places))


def without_spikes(leads: RawLeads, found: Candidates) -> Sequence[LeadSegment]:
    """Take out every spike that could pass for a beat, and never any part of a QRS.

    A sharp one can be cut out wherever it is. A broader one goes only if it starts no QRS.
    """
    places = found.places if found.sharp else found.places[misleading(leads, found)]
    if not len(places):
        return leads.segments
    half_s = _near(leads) / leads.fs if found.sharp else CAPTURE_S[0]
    return [_bridged(each, leads.times_s(places), half_s) for each in leads.segments]


def _bridged(lead: LeadSegment, times_s: Floats, half_s: float) -> LeadSegment:
    """Hold the level across each spike, and take away the recoil that it leaves behind."""
    samples, half = lead.raw.copy(), max(round(half_s * lead.fs), 1)
    decay = np.exp(-np.arange(round(5 * RECOIL_S * lead.fs)) / (RECOIL_S * lead.fs))
    for place in np.rint((times_s - lead.first_s) * lead.fs).astype(np.int64).tolist():
        first, last = place - half, place + half
        if first >= 0 and last < len(samples) and np.isfinite(samples[[first, last]]).all():
            after = samples[last : last + len(decay)]
            after -= (samples[last] - samples[first]) * decay[: len(after)]
            samples[first:last] = samples[first]
    return replace(lead, raw=samples, samples=samples)
