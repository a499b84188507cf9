"""The limits from which a finding is reported."""

from dataclasses import dataclass

from .messages import say

RANGES: dict[str, tuple[float, float]] = {
    "pause_s": (1.5, 10),
    "vf_s": (2, 10),
    "v_run_beats": (3, 10),
    "vt_bpm": (80, 200),
    "sv_run_beats": (3, 30),
    "af_s": (10, 600),
    "bradycardia_bpm": (20, 120),
    "tachycardia_bpm": (80, 250),
    "rate_s": (5, 600),
}
BEAT_PROBABILITY = 0.5
SURE_PROBABILITY = 0.8


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """The defaults are for adults. Those for pauses and AF follow Fiorina et al., 2022."""

    pause_s: float = 2.5
    vf_s: float = 4.0
    v_run_beats: int = 3
    vt_bpm: float = 100.0
    """A ventricular run faster than this is called VT."""
    sv_run_beats: int = 3
    af_s: float = 30.0
    """Shorter AF is listed and marked as short, and counts in no burden."""
    bradycardia_bpm: float | None = 50.0
    """With ``None``, as for a child with no limits of their own, it is not looked for."""
    tachycardia_bpm: float | None = 120.0
    rate_s: float = 30.0
    """How long a slow or fast rate must last."""

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            optional = name.endswith("cardia_bpm") and value is None
            if not optional and not low <= value <= high:
                raise ValueError(
                    say(
                        "{name} must be from {low:g} to {high:g}, not {value}.",
                        name=name,
                        low=low,
                        high=high,
                        value=value,
                    )
                )
        if (self.bradycardia_bpm or 0) >= (self.tachycardia_bpm or float("inf")):
            raise ValueError(say("The limit for bradycardia must be under that for tachycardia."))
