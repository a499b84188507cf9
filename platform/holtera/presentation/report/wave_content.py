"""What the report and the workstation show of the waves."""

from dataclasses import asdict
from typing import Any

from holtera_analysis.core.messages import joined, say

from .. import waves
from ..case import Case
from ..drawings.heart import draw_heart
from ..drawings.median_beats import draw_medians
from ..drawings.twelve_lead import draw_sheet
from ..drawings.wave_trends import draw_wave_trends


def wave_content(case: Case) -> dict[str, Any]:
    previous, measured = (
        case.previous() if case.twelve_lead else None,
        case.summary.get("median_beat"),
    )
    return {
        "resting": case.resting,
        "intervals": [asdict(each) for each in waves.interval_figures(case, previous)],
        "beat_note": measured
        and joined([waves.beat_note(case), say("The previous ECG's is in grey.") * bool(previous)]),
        "statements": [asdict(each) for each in waves.statements(case.summary)],
        "heart": draw_heart(case.summary["findings"]),
        "sheet": draw_sheet(case) if case.twelve_lead else None,
        "previous": previous
        and draw_sheet(previous)
        | {"statements": [each.text for each in waves.statements(previous.summary)]},
        "medians": draw_medians(case, previous) if measured else None,
        "amplitudes": measured and asdict(waves.amplitude_table(case)),
        "wave_trends": draw_wave_trends(case),
        "vitals": [asdict(each) for each in waves.vital_figures(case)],
    }
