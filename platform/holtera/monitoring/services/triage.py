"""Look at the new signal of a batch of streams, and decide how soon each must be scanned."""

import datetime as dt
import math
from collections.abc import Sequence

from django.utils import timezone
from django_scopes import scopes_disabled

from holtera.alerts.services.rules import rules_for_each
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.failures import log_and_continue
from holtera_analysis import Recording
from holtera_analysis.alarms import moving_window
from holtera_analysis.alarms.limits import Limits
from holtera_analysis.alarms.new_signal import (
    OVERLAP_S,
    SHORTEST_S,
    Comparison,
    NewSignal,
    Verdict,
    compare_with_usual,
)
from holtera_analysis.alarms.usual_rhythm import UsualRhythm

from . import reference_beats
from .samples import newest_windows, window_of
from .turns import Need, Turn
from .windows import ABNORMAL_STEP_S, NORMAL_STEP_S, STEADY_STEP_S, analysed_at, ward_trace

OVERLOAD_STEP_S = 60
"""How much signal may gather before a scan, under overload."""
OVERLOAD_DELAY = dt.timedelta(seconds=0.75)
"""The workers count as overloaded if a stream has waited longer than this for one."""
LONGEST_COMPARED_S, SHOWN_FOR_S = 15, 12


def triage(turns: Sequence[Turn]) -> None:
    """Set each turn's need. If a check fails, the scan is not put off."""
    new = [each for each in turns if len(each.new_s) and len(each.pending_s)]
    for turn in new:
        if turn.pending_s[-1, 1] >= turn.stream.head_s:
            critical = turn.stream.live.get("critical")
            turn.need = Need.KNOWN_THREAT if critical else Need.POSSIBLE_THREAT
    if not (checked := [each for each in new if len(each.pending_s) == 1]):
        return
    with scopes_disabled():
        rules = rules_for_each([each.stream.patient for each in checked])
    limits = {turn: each.limits for turn, each in zip(checked, rules, strict=True)}
    now, compared = timezone.now(), {}
    with log_and_continue("The comparison of new signal"), scopes_disabled():
        compared = _compare(limits)
    for turn in checked:
        overloaded = now - (turn.stream.due_at or now) > OVERLOAD_DELAY
        with log_and_continue(f"The quick check of stream {turn.stream.id}"):
            if turn in compared:
                turn.need = _need_in_known_rhythm(turn, *compared[turn], overloaded=overloaded)
            else:
                _hasten_scan(turn)
                with clinic_scope(turn.stream.clinic):
                    turn.need = _need_by_quick_check(turn, limits[turn], overloaded=overloaded)


def _compare(limits: dict[Turn, Limits]) -> dict[Turn, tuple[Comparison, Recording]]:
    """Return the turns whose new signal holds the patient's known beats, and no threat."""
    usual = {
        turn: rhythm
        for turn in limits
        if turn.stream.head_s - turn.new_s.min() <= LONGEST_COMPARED_S
        and (rhythm := UsualRhythm.from_json(turn.stream.live.get("usual")))
    }
    starts_s = [_start_s(turn, SHORTEST_S, OVERLAP_S) for turn in usual]
    windows = newest_windows([turn.stream for turn in usual], starts_s)
    signals = [
        NewSignal(leads=reference_beats.analysable(window.leads), usual=rhythm, limits=limits[turn])
        for (turn, rhythm), window in zip(usual.items(), windows, strict=True)
    ]
    return {
        turn: (found, window)
        for turn, found, window in zip(usual, compare_with_usual(signals), windows, strict=True)
        if found.verdict != Verdict.UNKNOWN
    }


def _need_in_known_rhythm(
    turn: Turn, found: Comparison, window: Recording, *, overloaded: bool
) -> Need:
    stream = turn.stream
    if found.verdict == Verdict.CHANGED:
        _hasten_scan(turn)
    if stream.head_s >= stream.live["scan_by_s"] or _waited_s(turn) >= STEADY_STEP_S:
        return Need.NONE if overloaded and _waited_s(turn) < OVERLOAD_STEP_S else Need.ROUTINE
    if analysed_at(stream) - stream.live["at"] > SHOWN_FOR_S:
        turn.update_live(
            at=analysed_at(stream),
            values=stream.live["values"] | {"heart_rate": round(found.heart_rate_bpm)},
            trace=ward_trace(window),
        )
    return Need.NONE


def _need_by_quick_check(turn: Turn, limits: Limits, *, overloaded: bool) -> Need:
    """Under overload, only a threat to life cannot wait."""
    stream, live = turn.stream, turn.stream.live
    if overloaded and live.get("critical"):
        return Need.NONE if _waited_s(turn) < NORMAL_STEP_S else turn.need
    if overloaded:
        # Beyond this the check would cost as much as the scan.
        worth_checking = live.get("ecg") and stream.head_s - turn.new_s.min() < OVERLOAD_STEP_S
    else:
        step_s = ABNORMAL_STEP_S if live.get("in_vf") else NORMAL_STEP_S * bool(live.get("quiet"))
        worth_checking = _waited_s(turn) < step_s
    if not worth_checking:
        return turn.need
    from_s = _start_s(turn, moving_window.QUICK_CHECK_S, 2)
    if not (leads := reference_beats.analysable(window_of(stream, from_s, stream.head_s).leads)):
        return turn.need
    own = reference_beats.for_leads(live.get(reference_beats.FIELD), leads)
    if overloaded:
        if moving_window.may_be_life_threatening(leads, limits, own):
            return turn.need
        return Need.NONE if _waited_s(turn) < OVERLOAD_STEP_S else Need.ROUTINE
    if live.get("in_vf"):
        unchanged = moving_window.vf_goes_on(leads, turn.new_s.min() - from_s, own)
    else:
        unchanged = moving_window.is_normal_rate(leads, limits, own)
    return Need.NONE if unchanged else turn.need


def _hasten_scan(turn: Turn) -> None:
    """The change may be out of sight by the next chunk, so it is kept."""
    by_s = float(turn.pending_s[0, 0]) + NORMAL_STEP_S
    if by_s < turn.stream.live.get("scan_by_s", 0):
        turn.update_live(scan_by_s=by_s)


def _waited_s(turn: Turn) -> float:
    return float(turn.stream.head_s - turn.pending_s[0, 0])


def _start_s(turn: Turn, shortest_s: float, overlap_s: float) -> int:
    return max(math.floor(min(turn.stream.head_s - shortest_s, turn.new_s.min() - overlap_s)), 0)
