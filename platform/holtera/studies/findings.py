"""What was found and what was not, a line a subject. The page and the PDF both use this."""

from dataclasses import dataclass
from typing import Any

from .episodes import Group, Shown, groups, show
from .figures import counted, duration, number, per_cent
from .models import Study

GRAVE_PAUSE_S = 4


@dataclass(frozen=True)
class Finding:
    subject: str
    text: str
    level: str = "clear"
    """``clear``, ``unknown``, ``found`` or ``grave``."""
    examples: tuple[tuple[str, Shown], ...] = ()


def findings(study: Study) -> list[Finding]:
    if study.predates_rhythms:
        return []
    summary, found = study.summary, groups(study, 1)
    limits = summary["thresholds"]

    def episodic(kind: str, subject: str, level: str = "found") -> Finding:
        if kind not in summary["episode_kinds_assessed"]:
            return Finding(subject, "Not assessed", "unknown")
        if not (group := found.get(kind)):
            return Finding(subject, "None found")
        text = counted(group.count, "pause" if kind == "pause" else "episode")
        text += f", {duration(group.total_s)} in all" * (kind != "pause" and group.count > 1)
        return Finding(subject, text, level, (("Longest", group.worst[0]),))

    slow, fast = limits["bradycardia_bpm"], limits["tachycardia_bpm"]
    vt = study.headline["episode_counts"].get("vt", 0)
    lines = [
        episodic("vf", "Ventricular flutter or fibrillation", "grave"),
        _ectopy(study, "Ventricular ectopy", summary["ventricular"], found, vt),
        _ectopy(study, "Supraventricular ectopy", summary["supraventricular"], {}, 0),
        _af(study, summary["af"]),
        episodic("pause", f"Pauses from {limits['pause_s']:g} s"),
        episodic("bradycardia", f"Bradycardia under {slow:g} bpm" if slow else "Bradycardia"),
        episodic("tachycardia", f"Tachycardia over {fast:g} bpm" if fast else "Tachycardia"),
    ]
    for key, subject in (("paced", "Paced"), ("bundle_branch", "Bundle-branch-block shape")):
        marked = summary[key]
        if marked and (marked["beats"] or (key == "paced" and summary["pacemaker"])):
            lines.append(Finding(subject, _share(marked), "found"))
    return lines


def _share(marked: dict[str, Any]) -> str:
    return f"{counted(marked['beats'], 'beat')} ({per_cent(marked['burden'])})"


def _ectopy(
    study: Study, subject: str, ectopy: dict[str, Any] | None, found: dict[str, Group], vt: int
) -> Finding:
    if ectopy is None:
        return Finding(subject, "Not assessed", "unknown")
    if not ectopy["beats"]:
        return Finding(subject, "None found")
    parts = [
        f"{ectopy['singles']:,} single",
        counted(ectopy["couplets"], "couplet"),
        counted(ectopy["runs"], "run") + f" ({vt:,} VT)" * bool(vt),
        *(
            f"{kind} for {duration(found[kind].total_s)}"
            for kind in ("bigeminy", "trigeminy")
            if kind in found
        ),
    ]
    runs = {"Longest run": ectopy["longest_run"], "Fastest run": ectopy["fastest_run"]}
    if ectopy["longest_run"] == ectopy["fastest_run"]:
        runs = {"Longest and fastest run" if ectopy["runs"] > 1 else "Run": ectopy["longest_run"]}
    examples = tuple((title, show(study, run)) for title, run in runs.items() if run)
    text = f"{_share(ectopy)}: {', '.join(parts)}"
    if found and (fusions := study.summary["beats"]["F"]):
        text += f". Also {counted(fusions, 'fusion beat')}, counted only within couplets and runs"
    return Finding(subject, text, "grave" if vt else "found", examples)


def _af(study: Study, af: dict[str, Any] | None) -> Finding:
    subject = "Atrial fibrillation or flutter"
    if af is None:
        return Finding(subject, "Not assessed", "unknown")
    least = duration(study.summary["thresholds"]["af_s"])
    short = f"{counted(af['short_episodes'], 'episode')} under {least}, not counted"
    if not af["episodes"]:
        return (
            Finding(subject, short, "found")
            if af["short_episodes"]
            else Finding(subject, "None found")
        )
    rates = " / ".join(number(af["heart_rate"][name]) for name in ("min", "mean", "max"))
    text = (
        f"Burden {per_cent(af['burden'])}: {duration(af['duration_s'])} in "
        f"{counted(af['episodes'], 'episode')}; min / mean / max {rates} bpm"
    )
    text += f"; {short}" * bool(af["short_episodes"])
    return Finding(subject, text, "found", (("Longest", show(study, af["longest"])),))


def at_a_glance(study: Study) -> list[tuple[str, str]]:
    """Return a few words and a level for each main finding, for a row in a list."""
    headline = study.headline
    if study.predates_rhythms:
        return []
    counts = headline["episode_counts"]
    words = [(name, "grave") for name in ("VF", "VT") if counts.get(name.lower())]
    if (af := headline["af"]) and af["episodes"]:
        words.append((f"AF {per_cent(af['burden'])}", "found"))
    if counts.get("pause"):
        spans = (headline[name] for name in ("longest_rr", "longest_silence"))
        longest_s = max(span["duration_s"] for span in spans if span)
        text = f"{counted(counts['pause'], 'pause')}, up to {duration(longest_s)}"
        words.append((text, "grave" if longest_s >= GRAVE_PAUSE_S else "found"))
    for kind, noun in (("v_run", "slow V run"), ("sv_run", "S run")):
        if counts.get(kind):
            words.append((counted(counts[kind], noun), "found"))
    words += [(kind, "found") for kind in ("bradycardia", "tachycardia") if counts.get(kind)]
    for key, name in (("ventricular", "V"), ("supraventricular", "S"), ("paced", "paced")):
        if headline[key] and headline[key]["beats"]:
            words.append((f"{name} {per_cent(headline[key]['burden'])}", "clear"))
    return words
