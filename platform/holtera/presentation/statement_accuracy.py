"""How far a 12-lead statement has been checked, in words."""

from holtera_analysis.core.messages import joined, say, say_n

from .case import SummaryJson
from .figures import NO_VALUE


def _percent(value: int | None) -> str:
    return NO_VALUE if value is None else f"{value}%"


def accuracy_text(finding: SummaryJson) -> str:
    """Return nothing for a physician's statement, and for one stored without its results."""
    if finding["source"] == "physician" or "accuracy" not in finding:
        return ""
    return joined(
        say_n(
            "{database}, {n} case: Se {se}, PPV {ppv}.",
            "{database}, {n} cases: Se {se}, PPV {ppv}.",
            each["cases"],
            database=each["database"],
            se=_percent(each["se_percent"]),
            ppv=_percent(each["ppv_percent"]),
        )
        for each in finding["accuracy"]
    ) or say("Its accuracy has not been measured.")
