"""Names and units in the nomenclature of ISO/IEEE 11073 (MDC), which all of HL7 uses for waves."""

from ..leads import CODED

ECG_POTENTIAL = 131328
"""A lead's code is this plus its number."""
UNITS = {
    **dict.fromkeys(["266400", "MDC_DIM_VOLT", "MDC_DIM_X_VOLT"], "V"),
    **dict.fromkeys(["266418", "MDC_DIM_MILLI_VOLT"], "mV"),
    **dict.fromkeys(["266419", "MDC_DIM_MICRO_VOLT"], "uV"),
    "MDC_DIM_NANO_VOLT": "nV",
    "MDC_DIM_PERCENT": "%",
    "MDC_DIM_MMHG": "mmHg",
    "mm[Hg]": "mmHg",
    "MDC_DIM_DIMLESS": "",
    "MDC_DIM_SEC": "s",
    "MDC_DIM_MILLI_SEC": "ms",
    "MDC_DIM_MICRO_SEC": "us",
}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


def signal_name(code: str, text: str) -> str:
    """Go by the MDC name where there is one: senders get the number wrong more often."""
    number = int(code) - ECG_POTENTIAL if code.isdecimal() and len(code) == 6 else -1
    if text.startswith("MDC_") or not 0 <= number < 256:
        return text or code
    return f"ECG {CODED.get(number, '')}".strip()


def unit_name(code: str, text: str) -> str:
    if text.startswith("MDC_"):
        return UNITS.get(text, text.removeprefix("MDC_DIM_").lower())
    return UNITS.get(code, text if code.isdecimal() else code or text)
