"""What a list shows of a study: its findings in brief."""

import enum
from collections import Counter
from collections.abc import Iterator

from holtera_analysis.core.messages import joined, say, say_in, say_n

from .case import Summarised, SummaryJson, has_rhythms
from .figures import duration, per_cent
from .findings import findings
from .findings.finding import Status
from .findings.statements import PREFIX
from .urgency import URGENT_PAUSE_S, URGENT_STATEMENTS, Urgency

LONG_LISTS = ("episodes", "rhythms", "hours", "days", "templates", "trends", "qt_rr")
BRIEF = ("code", "status", "urgency", "count", "burden", "longest_s")
"""What a headline keeps of a finding. It keeps no words, which depend on who reads it."""
BADGES = {
    "vf": say("VF"),
    **dict.fromkeys(("vt", "nsvt"), say("VT")),
    "sustained_vt": say("sustained VT"),
    "wide_tachycardia": say("VT"),
    "flat_line": say("asystole"),
    "complete_block": say("complete AV block"),
    "high_grade_block": say("2:1 or high-grade block"),
    "mobitz_2": say("Mobitz II"),
    "mobitz_1": say("Mobitz I"),
    "av_block": say("AV block"),
    "first_degree_av_block": say("first-degree block"),
    "failure_to_capture": say("capture?"),
    "failure_to_sense": say("sensing?"),
    "missing_output": say("pacemaker output?"),
    "idioventricular": say("idioventricular"),
    "svt": say("SVT"),
    "st_elevation_episodes": say_in("within a sentence", "ST elevation"),
    "st_depression_episodes": say_in("within a sentence", "ST depression"),
    "bradycardia": say("bradycardia"),
    "tachycardia": say("tachycardia"),
}
"""For a finding that has episodes."""
SHARES = ("ventricular", "supraventricular", "paced")


class Found(enum.IntFlag):
    """What the worklist can be filtered by. The values are stored."""

    VENTRICULAR = 1
    AF = 2
    PAUSE = 4


FLAGS = {
    **dict.fromkeys(("vf", "vt", "sustained_vt", "nsvt", "wide_tachycardia"), Found.VENTRICULAR),
    **dict.fromkeys(("af", f"{PREFIX}atrial_fibrillation", f"{PREFIX}atrial_flutter"), Found.AF),
    "pause": Found.PAUSE,
}


def headline(summary: SummaryJson) -> SummaryJson:
    """Return the summary without its long lists, which a worklist must not have to load."""
    counts = Counter("vt" if each.get("vt") else each["kind"] for each in summary["episodes"])
    found = [
        {name: getattr(each, name) for name in BRIEF}
        for each in findings(Summarised(summary=summary))
        if each.found
    ]
    kept = {name: value for name, value in summary.items() if name not in LONG_LISTS}
    return kept | {"episode_counts": counts, "found": found}


def found(headline: SummaryJson) -> Found:
    flags = {FLAGS.get(each["code"], 0) for each in headline["found"] if _counts(each)}
    return Found(sum(flags))


def urgency(headline: SummaryJson) -> Urgency:
    return Urgency(max((each["urgency"] for each in headline["found"]), default=0))


def main_findings(headline: SummaryJson) -> list[tuple[str, str]]:
    """Return a few words and a level for each main finding, for a row in a list."""
    brief = headline["found"] if "found" in headline else list(_of_older(headline))
    levels: dict[str, str] = {}
    for each in sorted(brief, key=lambda each: (each["code"] in SHARES, -each["urgency"])):
        if words := _badge(each):
            level = "clear" if each["code"] in SHARES else "found"
            levels.setdefault(words, "grave" if each["urgency"] >= Urgency.URGENT else level)
    return list(levels.items())


def _counts(brief: SummaryJson) -> bool:
    """A rate that passes its limit only for a moment, or AF too short to count, does not."""
    return bool(brief["count"]) or brief["code"] not in {"bradycardia", "tachycardia", "af"}


def _badge(brief: SummaryJson) -> str:
    code = brief["code"]
    if code.startswith(PREFIX):
        return URGENT_STATEMENTS.get(code.removeprefix(PREFIX), (0, ""))[1]
    words = BADGES.get(code) or _with_burden(code, per_cent(brief["burden"] or 0))
    if code == "pause":
        words = say_n(
            "{n} pause, up to {longest}",
            "{n} pauses, up to {longest}",
            brief["count"],
            longest=duration(brief["longest_s"]),
        )
    if not (words and _counts(brief)):
        return ""
    return say("{finding}?", finding=words) if brief["status"] == Status.POSSIBLE else words


def _with_burden(code: str, burden: str) -> str:
    if code == "af":
        return say("AF {burden}", burden=burden)
    if code == "paced":
        return say("paced {burden}", burden=burden)
    return joined(["V" if code == "ventricular" else "S", burden]) * (code in SHARES)


def _of_older(headline: SummaryJson) -> Iterator[SummaryJson]:
    """A study that was signed under version 0.3 keeps its headline, which has only counts."""
    if not has_rhythms(headline):
        return
    plain = dict.fromkeys(BRIEF) | {"status": Status.PRESENT, "urgency": 0, "count": 1}
    renamed = {"v_run": "idioventricular", "sv_run": "svt"}
    renamed |= {kind: f"{kind}_episodes" for kind in ("st_elevation", "st_depression")}
    spans = filter(None, (headline["longest_rr"], headline["longest_silence"]))
    longest_s = max((span["duration_s"] for span in spans), default=0)
    for kind, count in headline["episode_counts"].items():
        grave = kind in {"vf", "vt"} or (kind == "pause" and longest_s >= URGENT_PAUSE_S)
        facts = {"count": count, "urgency": Urgency.URGENT * grave, "longest_s": longest_s}
        if kind != "af":
            yield plain | facts | {"code": renamed.get(kind, kind)}
    for code in ("af", *SHARES):
        if headline[code] and headline[code]["burden"]:
            yield plain | {"code": code, "burden": headline[code]["burden"]}
    for each in headline["findings"]:
        level = URGENT_STATEMENTS.get(each["code"], (0,))[0]
        yield plain | {"code": PREFIX + each["code"], "urgency": level}
