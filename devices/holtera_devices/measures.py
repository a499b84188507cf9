"""The spot values that a device can report, with their codes, units and possible ranges."""

from dataclasses import dataclass

from holtera_analysis.core.messages import joined, say, say_in

from .text import number_or_none, tidy
from .ucum import convert

COMPARATORS = {
    "<": say_in("bound", "under"),
    "<=": say_in("bound", "at most"),
    ">": say_in("bound", "over"),
    ">=": say_in("bound", "at least"),
}


@dataclass(frozen=True, kw_only=True)
class Measure:
    title: str
    unit: str
    ucum: str
    possible: tuple[float, float]
    """Wide enough for a dying patient. An oximeter says 0 when it has no signal."""
    loinc: str
    snomed: str
    mdc: dict[int, str]
    """The numbers of ISO/IEEE 11073, each with its name less "MDC_"."""


def _pressures(offset: int, suffix: str) -> dict[int, str]:
    """Those of the systemic arteries. A pressure's systolic and diastolic codes follow its own."""
    sites = {150016: "BLD", 150020: "BLD_NONINV", 150028: "BLD_AORT", 150032: "BLD_ART"}
    sites |= {150036: "BLD_ART_ABP", 150300: "CUFF"}
    return {code + offset: f"PRESS_{site}_{suffix}" for code, site in sites.items()}


MEASURES = {
    "heart_rate": Measure(
        title=say("Heart rate"),
        unit=say("bpm"),
        ucum="/min",
        possible=(0, 350),
        loinc="8867-4 8889-8 8893-0 76282-3",
        snomed="364075005 78564009",
        mdc={147842: "ECG_HEART_RATE", 149514: "PULS_RATE", 149522: "BLD_PULS_RATE_INV"}
        | {149530: "PULS_OXIM_PULS_RATE", 149546: "PULS_RATE_NON_INV"},
    ),
    "spo2": Measure(
        title="SpO2",
        unit="%",
        ucum="%",
        possible=(1, 100),
        loinc="2708-6 59408-5",
        snomed="431314004 442476006",
        mdc={150456: "PULS_OXIM_SAT_O2", 150324: "SAT_O2_ART"},
    ),
    "respiration": Measure(
        title=say("Breathing"),
        unit=say("/min"),
        ucum="/min",
        possible=(0, 200),
        loinc="9279-1",
        snomed="86290005",
        mdc={151554: "RESP_RATE", 151562: "RESP_RATE", 151570: "AWAY_RESP_RATE"}
        | {151578: "TTHOR_RESP_RATE", 151594: "CO2_RESP_RATE"},
    ),
    "temperature": Measure(
        title=say("Temperature"),
        unit="°C",
        ucum="Cel",
        possible=(10, 47),
        loinc="8310-5 8328-7 8329-5 8331-1 8332-9 8333-7",
        snomed="386725007 276885007",
        mdc={150344: "TEMP", 150348: "TEMP_FOLEY", 150364: "TEMP_BODY", 150368: "TEMP_CORE"}
        | {150372: "TEMP_ESOPH", 150380: "TEMP_NASOPH", 150392: "TEMP_TYMP", 188420: "TEMP_RECT"}
        | {188424: "TEMP_ORAL", 188428: "TEMP_EAR", 188436: "TEMP_BLD", 188452: "TEMP_AXILLA"},
    ),
    "systolic": Measure(
        title=say("Systolic"),
        unit=say("mmHg"),
        ucum="mm[Hg]",
        possible=(0, 370),
        loinc="8480-6 76215-3 76534-7",
        snomed="271649006 72313002",
        mdc=_pressures(1, "SYS"),
    ),
    "diastolic": Measure(
        title=say("Diastolic"),
        unit=say("mmHg"),
        ucum="mm[Hg]",
        possible=(0, 360),
        loinc="8462-4 76213-8 76535-4",
        snomed="271650006",
        mdc=_pressures(2, "DIA"),
    ),
}
BY_CODE = {
    (stated, code): name
    for name, measure in MEASURES.items()
    for system, codes in (
        ("LN", measure.loinc.split()),
        ("SCT", measure.snomed.split()),
        ("MDC", [*map(str, measure.mdc), *(f"MDC_{each}" for each in measure.mdc.values())]),
    )
    for code in codes
    for stated in (system, "")
}
"""By system and code. No two of the systems share a code, so the system may be left out."""


def read_value(name: str, written: object, unit: str = "") -> float:
    """Return a value in our unit, which is assumed only if none is given.

    ``ValueError`` says why one cannot be used.
    """
    if name not in MEASURES:
        raise ValueError(
            say("There is no such measure. Give only {names}.", names=", ".join(MEASURES))
        )
    measure = MEASURES[name]
    value = number_or_none(written) if isinstance(written, str | int | float) else None
    if value is None:
        shown = f' "{tidy(written, 20)}"' if isinstance(written, str) and written else ""
        raise ValueError(say("{title}{shown} is not a number.", title=measure.title, shown=shown))
    if unit:
        if (converted := convert(value, unit, measure.ucum)) is None:
            raise ValueError(
                say(
                    '{title} is in "{given}", which cannot be converted to {unit}.',
                    title=measure.title,
                    given=tidy(unit, 30),
                    unit=measure.unit,
                )
            )
        value = value if converted == value else round(converted, 2)
    low, high = measure.possible
    if not low <= value <= high:
        fahrenheit = name == "temperature" and low <= (convert(value, "[degF]", "Cel") or 0) <= high
        cause = say(
            "{title} of {value:g} is not possible: it must be from {low} to {high} {unit}.",
            title=measure.title,
            value=value,
            low=low,
            high=high,
            unit=measure.unit,
        )
        raise ValueError(joined([cause, say("It may be in Fahrenheit.") if fahrenheit else ""]))
    return value
