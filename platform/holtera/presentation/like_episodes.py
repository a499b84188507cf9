"""Episodes that are so alike that one verdict can serve for all of them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from holtera_analysis.core.arrays import overlaps, union
from holtera_analysis.core.messages import figure, say
from holtera_analysis.review.edits import ACCEPTED_RHYTHMS

from .case import Case, SummaryJson, length_s
from .episodes import NAMES, RHYTHM_NAMES, is_first_degree
from .findings.atrial import SVT_BPM
from .urgency import SUSTAINED_VT_S, URGENT_PAUSE_S, Urgency, episode_urgency

TITLES = {
    **NAMES,
    **RHYTHM_NAMES,
    "af": NAMES["af"],
    "short_af": say("AF too short to count"),
    "sustained_vt": say("Sustained VT"),
    "nsvt": say("Non-sustained VT"),
    "slow_v_run": RHYTHM_NAMES["idioventricular"],
    "fast_sv_run": RHYTHM_NAMES["svt"],
    "wide_sv_run": say("Supraventricular run with wide complexes"),
    "long_pause": say("Pauses of {long} s or more", long=figure(URGENT_PAUSE_S, "g")),
    "pause": say("Pauses under {long} s", long=figure(URGENT_PAUSE_S, "g")),
    "first_degree": say("First-degree AV block"),
    "flat_line": say("Flat line after beats"),
    "unreadable": NAMES["unreadable"],
}


@dataclass(frozen=True, kw_only=True)
class LikeEpisodes:
    key: str
    variety: str
    """One of ``TITLES``."""
    uncertain: bool
    episodes: list[SummaryJson]
    """They may be stretches of a rhythm that makes no episode."""

    @property
    def kind(self) -> str:
        return str(self.episodes[0]["kind"])

    @property
    def title(self) -> str:
        name = TITLES[self.variety]
        return say("{name}, uncertain", name=name) if self.uncertain else name

    @property
    def urgency(self) -> Urgency:
        return max(map(episode_urgency, self.episodes))

    @property
    def accepted(self) -> bool:
        return all(each.get("accepted") for each in self.episodes)


def like_episodes(case: Case) -> dict[str, LikeEpisodes]:
    """Return the groups by their keys, the most serious kind first."""
    grouped: dict[tuple[str, bool], list[SummaryJson]] = defaultdict(list)
    for episodes in (*case.episodes.values(), _stretches_in_no_run(case)):
        for each in episodes:
            grouped[_variety(each), each.get("uncertain", False)].append(each)
    groups = (
        LikeEpisodes(
            key=variety + ".uncertain" * doubt, variety=variety, uncertain=doubt, episodes=own
        )
        for (variety, doubt), own in grouped.items()
    )
    return {each.key: each for each in groups}


def _variety(episode: SummaryJson) -> str:
    kind: str = episode["kind"]
    if kind == "v_run":
        lasts = length_s(episode) >= SUSTAINED_VT_S
        return ("sustained_vt" if lasts else "nsvt") if episode["vt"] else "slow_v_run"
    if kind == "sv_run" and episode["rate_bpm"] > SVT_BPM:
        return "wide_sv_run" if episode.get("wide") else "fast_sv_run"
    if kind == "pause" and length_s(episode) >= URGENT_PAUSE_S:
        return "long_pause"
    if kind == "av_block":
        return "first_degree" if is_first_degree(episode) else episode.get("block") or kind
    return "short_af" if episode.get("short") else "flat_line" if episode.get("flat_s") else kind


def _stretches_in_no_run(case: Case) -> Iterator[SummaryJson]:
    runs = (*case.episodes["v_run"], *case.episodes["sv_run"])
    runs_s = union(np.reshape([(each["start_s"], each["end_s"]) for each in runs], (-1, 2)))
    accepted = {(edit.label, *edit.times_s) for edit in case.annotated.accepted}
    for kind in ACCEPTED_RHYTHMS:
        stretches = case.stretches[kind]
        spans_s = np.reshape([(each["start_s"], each["end_s"]) for each in stretches], (-1, 2))
        for each, in_run in zip(
            stretches, overlaps(spans_s[:, 0], spans_s[:, 1], runs_s), strict=True
        ):
            if not in_run:
                yield each | {"accepted": (kind, each["start_s"], each["end_s"]) in accepted}
