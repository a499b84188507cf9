"""The patient's diary, each entry with the rhythm at that moment."""

from dataclasses import dataclass

import numpy as np

from holtera_analysis.core.labels import S, V
from holtera_analysis.core.messages import say, say_n
from holtera_analysis.rhythm.episode import KINDS
from holtera_analysis.rhythm.kinds import AF_KINDS, BLOCKS
from holtera_analysis.rhythm.timeline import Rhythm

from .case import Case, Note, has_rhythms, length_s, rhythm_assessed
from .episodes import RHYTHM_NOUNS, in_sentence, is_first_degree
from .figures import number
from .wording import all_of, sentences

RATE_S, NEAR_S = 10, 60
"""How far to each side the rate and the episodes are taken. Diary times are only to the minute."""
SHOWN_AS = {
    "af": AF_KINDS,
    "av_block": BLOCKS,
    "sv_run": ("svt",),
    "v_run": ("vt", "idioventricular"),
}
"""The rhythms that already name an episode of this kind."""


@dataclass(frozen=True, kw_only=True)
class Entry(Note):
    when: str
    rhythm: str
    """What it coincided with, in whole sentences."""
    underlying: str = ""
    """The kind of rhythm at that moment, if it was assessed."""
    kinds: tuple[str, ...] = ()
    """Of the episodes at or near it, the most serious first."""
    recorded: bool = True


def notes(case: Case) -> list[Note]:
    marks = (Note(time_s=mark.time_s, text=mark.text) for mark in case.recording.marks)
    return sorted([*case.diary, *marks], key=lambda note: note.time_s)


def entries(case: Case, most: int) -> list[Entry]:
    """Return every typed entry, and as many of the file's event marks as the limit allows."""
    marks = [note for note in notes(case) if not note.id][: max(most - len(case.diary), 0)]
    # First-degree block is the background, and explains no symptom.
    episodes = [each for each in case.summary["episodes"] if not is_first_degree(each)]
    spans_s = np.reshape([(each["start_s"], each["end_s"]) for each in episodes], (-1, 2))
    found = []
    for note in sorted([*case.diary, *marks], key=lambda note: note.time_s):
        facts = {**vars(note), "when": case.moment(note.time_s)}
        if not 0 <= note.time_s <= case.summary["duration_s"]:
            found.append(Entry(**facts, rhythm=say("Outside the recording."), recorded=False))
            continue
        away_s = np.maximum(spans_s[:, 0] - note.time_s, note.time_s - spans_s[:, 1])
        now, near = (
            sorted({episodes[at]["kind"] for at in np.flatnonzero(away_s <= s)}, key=KINDS.index)
            for s in (0, NEAR_S)
        )
        stretch = _stretch_at(case, note.time_s)
        rhythm = sentences(
            _at(case, note.time_s, stretch, now), _around(case, note.time_s, now, near)
        )
        found.append(
            Entry(
                **facts, rhythm=rhythm, underlying=stretch.kind if stretch else "", kinds=(*near,)
            )
        )
    return found


def _stretch_at(case: Case, time_s: float) -> Rhythm | None:
    stretches = case.annotated.rhythms_in(time_s - 0.01, time_s + 0.01)
    return stretches[0] if stretches and rhythm_assessed(case.summary) else None


def _at(case: Case, time_s: float, stretch: Rhythm | None, now: list[str]) -> str:
    for pause in case.episodes["pause"] if "pause" in now else ():
        if pause["start_s"] <= time_s <= pause["end_s"]:
            return say("A pause of {length} s.", length=number(length_s(pause), 1))
    annotated = case.annotated
    # The rate is that of the rhythm named, however short it is, and not of those beside it.
    around_s, edges_s = np.array([time_s - RATE_S, time_s + RATE_S]), annotated.timeline.edges_s
    if stretch:
        at = int(np.searchsorted(edges_s, (stretch.start_s + stretch.end_s) / 2))
        around_s = around_s.clip(edges_s[at - 1], edges_s[at])
    first, stop = np.searchsorted(annotated.beat_times_s, around_s)
    intervals = slice(first, max(stop - 1, first))
    rr_s = annotated.rr_s[intervals][annotated.valid[intervals]]
    names = [
        in_sentence(kind)
        for kind in now
        if not stretch or stretch.kind not in SHOWN_AS.get(kind, (kind,))
    ]
    if stretch:
        name, doubt = RHYTHM_NOUNS[stretch.kind], stretch.kind != "undetermined"
        names.insert(0, say("possible {name}", name=name) if stretch.uncertain and doubt else name)
    if not names:
        names = [say("no episode") if has_rhythms(case.summary) else say("rhythm not assessed")]
    if len(rr_s) and not {"unreadable", "vf"} & set(now):
        return say(
            "{rhythm}, at {rate} a minute.", rhythm=all_of(names), rate=number(60 / rr_s.mean())
        )
    return say("{finding}.", finding=all_of(names))


def _around(case: Case, time_s: float, now: list[str], near: list[str]) -> str:
    inside = np.searchsorted(case.annotated.beat_times_s, [time_s - NEAR_S, time_s + NEAR_S])
    labels = case.annotated.labels[slice(*inside)]
    around = [in_sentence(kind) for kind in near if kind not in now]
    if count := int(np.sum(labels == V)):
        around.append(say_n("{n} V beat", "{n} V beats", count))
    if count := int(np.sum(labels == S)):
        around.append(say_n("{n} S beat", "{n} S beats", count))
    return say("Within a minute: {findings}.", findings=all_of(around)) * bool(around)
