"""Intervals, amplitudes, statements and vital signs in words."""

from dataclasses import dataclass

from holtera_analysis.core.messages import joined, say, say_in, say_n
from holtera_analysis.delineation.leads import TWELVE

from .case import Case, SummaryJson
from .figures import BPM, MS, NO_VALUE, Figure, number
from .statement_accuracy import accuracy_text
from .tables import Row, Table

INTERVALS = {
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "qt_ms": "QT",
    "qtc_bazett_ms": say("QTc Bazett"),
    "qtc_fridericia_ms": say("QTc Fridericia"),
    "p_ms": "P",
}
AXES = {
    "p_deg": say_in("figure", "P axis"),
    "qrs_deg": say_in("figure", "QRS axis"),
    "t_deg": say_in("figure", "T axis"),
}
AMPLITUDES = {
    **{f"{wave.lower()}_mv": wave for wave in "PQRST"},
    "st_j_mv": say("ST at J"),
    "st_60_mv": say("J+60 ms"),
    "t_area_mv_ms": say("T area"),
}
VITALS = (
    (say("Pulse"), "pulse_bpm", BPM, 0),
    (say("Breathing"), "respiration_per_min", say("a minute"), 0),
    (say("Apnoeas"), "apnoeas", "", 0),
    ("SpO2", "spo2_percent", "%", 0),
    (say("Pulse amplitude"), "pulse_amplitude", "", 2),
    (say("Rise time"), "rise_time_ms", MS, 0),
    (say("Arrival time"), "arrival_time_ms", MS, 0),
    (say("Stiffness index"), "stiffness_index_m_s", say("m/s"), 1),
    (say("PPG quality"), "pulse_quality", say("of 1"), 2),
)
SOURCES = {
    "resp": say("from its channel"),
    "ppg": say("derived from PPG"),
    "ecg": say("derived from ECG"),
}
WALLS = {
    "septal": say_in("wall", "septal"),
    "anterior": say_in("wall", "anterior"),
    "lateral": say_in("wall", "lateral"),
    "inferior": say_in("wall", "inferior"),
    "posterior": say_in("wall", "posterior"),
}


@dataclass(frozen=True, kw_only=True)
class Statement:
    code: str
    text: str
    evidence: str
    basis: str
    """What it rests on, and how far that has been checked."""
    accuracy: str
    accepted: bool
    finding: SummaryJson


def statements(summary: SummaryJson) -> list[Statement]:
    return [
        Statement(
            code=each["code"],
            text=_with_walls(each["text"], each["territories"]),
            evidence=each["evidence"],
            basis=_basis(each),
            accuracy=accuracy_text(each),
            accepted=each.get("accepted", False),
            finding=each,
        )
        for each in summary["findings"]
    ]


def _with_walls(text: str, walls: list[str]) -> str:
    said = not walls or (len(walls) == 1 and text.lower().startswith(f"{walls[0]} infarction"))
    return (
        text
        if said
        else joined([text, " (", joined((WALLS[each] for each in walls), ", "), ")"], "")
    )


def _basis(finding: SummaryJson) -> str:
    if finding["source"] == "physician":
        return say("added by a physician")
    validated = finding["validated"]
    if finding["source"] == "model":
        return say("by the model, validated") if validated else say("by the model, not validated")
    return say("by criteria, validated") if validated else say("by criteria, not validated")


def interval_figures(case: Case, previous: Case | None = None) -> list[Figure]:
    def figure(group: str, key: str, label: str, unit: str) -> Figure:
        value = case.summary[group][key]
        then = previous.summary.get(group, {}).get(key) if previous else None
        before = say("was {value}", value=number(then)) * bool(previous)
        return Figure(label, number(value), "" if value is None else unit, before)

    if not case.summary.get("median_beat"):
        return []
    return [
        *(figure("intervals", key, label, MS) for key, label in INTERVALS.items()),
        *(figure("axes", key, label, "°") for key, label in AXES.items() if case.twelve_lead),
    ]


def beat_note(case: Case) -> str:
    beat = case.summary["median_beat"]
    beats = {
        "conducted": say_n("{n} beat", "{n} beats", beat["beats"]),
        "paced": say_n("{n} paced beat", "{n} paced beats", beat["beats"]),
        "ventricular": say_n("{n} ventricular beat", "{n} ventricular beats", beat["beats"]),
    }[beat["origin"]]
    note = (
        say("The median of {beats}.", beats=beats)
        if case.annotated.is_strip
        else say(
            "The median of {beats} from {when}, a typical half minute.",
            beats=beats,
            when=case.moment(beat["start_s"]),
        )
    )
    return joined([note, say("A reviewer has moved its boundaries.") * bool(beat["moved"])])


def in_order(names: list[str]) -> list[str]:
    return sorted(names, key=lambda name: TWELVE.index(name) if name in TWELVE else len(TWELVE))


def amplitude_table(case: Case) -> Table:
    by_name = {each["lead"]: each for each in case.summary["median_beat"]["leads"]}
    rows = [
        Row([name, *(_signed(by_name[name][key], 0 if "area" in key else 2) for key in AMPLITUDES)])
        for name in in_order(list(by_name))
    ]
    return Table(
        say("Amplitudes in mV, and T area in mV·ms"), [say("Lead"), *AMPLITUDES.values()], rows
    )


def _signed(value: float | None, decimals: int) -> str:
    if value is None:
        return NO_VALUE
    text = number(abs(value), decimals)
    return joined(["−", text], "") if value < 0 and float(text.replace(",", "")) else text


def vital_figures(case: Case) -> list[Figure]:
    vitals = case.summary["vitals"]
    source = SOURCES.get(vitals.get("respiration_source"), "")
    return [
        Figure(label, number(vitals[key], decimals), unit, source * key.startswith("resp"))
        for label, key, unit, decimals in VITALS
        if vitals.get(key) is not None
    ]
