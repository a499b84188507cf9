"""The median beats laid over one another, large enough to place a boundary by."""

from typing import Any

import numpy as np

from holtera.presentation.case import Case
from holtera.presentation.drawings.median_beats import median_waves
from holtera_analysis.core.messages import say
from holtera_analysis.delineation.results import AFTER_S, BEFORE_S, MEDIAN_FS

HEIGHT, TOP, FROM_MS = 440, 44, 100
NAMES = {
    "p_on": say("P on"),
    "p_off": say("P end"),
    "qrs_on": say("QRS on"),
    "qrs_off": "J",
    "t_on": say("T on"),
    "t_off": say("T end"),
}
MAX_AMPLITUDE_MV = 1.2
"""A taller QRS is cut off, since the boundaries lie near the baseline."""


def editor(case: Case) -> dict[str, Any]:
    """Across, one unit is a millisecond from the median beat's first sample."""
    waves, at_s = median_waves(case), case.summary["median_beat"]["boundaries_s"]
    up, down = (
        (
            min(max((side * each).max() for each in waves.values()), MAX_AMPLITUDE_MV) + 0.05
            for side in (1, -1)
        )
        if waves
        else (1, 1)
    )
    paths = {}
    for name, wave in waves.items():
        heights = TOP + (HEIGHT - TOP) * (up - np.clip(wave, -down, up)) / (up + down)
        paths[name] = "M" + " ".join(
            f"{1000 * at // MEDIAN_FS} {y:.1f}" for at, y in enumerate(heights)
        )
    end_ms = round(1000 * (BEFORE_S + AFTER_S)) - 2
    return {
        "view": f"{FROM_MS} 0 {end_ms - FROM_MS} {HEIGHT}",
        "from_ms": FROM_MS,
        "to_ms": end_ms,
        "paths": paths,
        "boundaries": [
            (key, name, at_s[key] and round(1000 * at_s[key])) for key, name in NAMES.items()
        ],
        "waves": [(key[0].upper(), key, at_s[key] is not None) for key in ("p_on", "t_off")],
        "qrs_on_ms": round(1000 * at_s["qrs_on"]),
    }
