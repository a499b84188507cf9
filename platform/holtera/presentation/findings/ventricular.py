"""VF, VT and idioventricular rhythm."""

from collections.abc import Iterator
from dataclasses import replace

from holtera_analysis.core.messages import say

from ..case import Summarised, length_s
from ..episodes import NAMES, RHYTHM_NAMES, describe_episode
from ..urgency import SUSTAINED_VT_S, Urgency
from .finding import Finding, Status, episodic, unfound, unsearched
from .rhythm import of_stretches

ACCELERATED_BPM = 50


def ventricular_rhythms(study: Summarised) -> Iterator[Finding]:
    subject, name = NAMES["vf"], say("ventricular flutter or fibrillation")
    if episodes := study.episodes["vf"]:
        yield episodic(study, "vf", subject, name, episodes)
    else:
        yield unfound("vf", subject, say("VF"), unsearched(study, "vf"))
    yield from _tachycardia(study)

    subject = RHYTHM_NAMES["idioventricular"]
    if slow := [each for each in study.episodes["v_run"] if not each["vt"]]:
        fast = all(each["rate_bpm"] >= ACCELERATED_BPM for each in slow)
        name = say("accelerated idioventricular rhythm") if fast else say("idioventricular rhythm")
        yield episodic(study, "idioventricular", subject, name, slow)
    elif study.stretches["idioventricular"]:
        yield of_stretches(study, "idioventricular", "idioventricular", subject)


def _tachycardia(study: Summarised) -> Iterator[Finding]:
    runs = [each for each in study.episodes["v_run"] if each["vt"]]
    if sustained := [each for each in runs if length_s(each) >= SUSTAINED_VT_S]:
        yield episodic(study, "sustained_vt", say("Sustained VT"), say("sustained VT"), sustained)
    if brief := [each for each in runs if length_s(each) < SUSTAINED_VT_S]:
        yield episodic(study, "nsvt", say("Non-sustained VT"), say("non-sustained VT"), brief)
    if caution := study.caution("wide_and_fast"):
        at_s = caution["at_s"]
        seen = {"kind": "tachycardia", "start_s": at_s, "end_s": at_s + 1, "evidence": ""}
        example = replace(describe_episode(study, seen), size=say("wide and fast"))
        yield Finding(
            code="wide_tachycardia",
            subject=say("Wide-complex tachycardia"),
            status=Status.POSSIBLE,
            text=say("Not counted as ventricular, but it may be VT"),
            sentence=say("A wide-complex tachycardia ({when}) may be VT.", when=example.when),
            urgency=Urgency.URGENT,
            examples=((say("Example"), example),),
        )
    elif runs:
        return
    elif study.stretches["vt"]:
        # A reviewer's mark can hold too few beats to be a run.
        finding = of_stretches(study, "vt", "vt", RHYTHM_NAMES["vt"])
        yield replace(finding, urgency=Urgency.URGENT)
    else:
        yield unfound("vt", RHYTHM_NAMES["vt"], say("VT"), unsearched(study, "v_run"))
