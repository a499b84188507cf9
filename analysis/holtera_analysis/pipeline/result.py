"""The result of the heavy pass, and its stored form."""

import io
import json
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from ..beats.results import Classes, Templates
from ..core.arrays import Floats, no_spans
from ..core.errors import RecordingError
from ..core.messages import Message, say, source_of
from ..core.methods import DEFAULTS
from ..delineation.results import Condition, MedianBeat, Stretch, WaveTrend
from ..pacing.results import Spikes
from ..qrs.reference_beat import ReferenceBeat
from ..quality.leads import LeadQuality
from ..rhythm.annotated import EcgScan
from ..version import __version__
from ..vitals.measuring import Vitals
from .atria import packed, unpacked

FORMAT_VERSION = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan(EcgScan):
    """What the signal showed. It never changes once made. Times are seconds from the start."""

    vitals: Vitals | None = None
    methods: dict[str, str] = field(default_factory=DEFAULTS.recorded)
    conditions: dict[str, Condition] | None = None
    """The condition forests' answers, for a 12-lead strip and the ``wavelet`` delineator."""
    flat_s: Floats = field(default_factory=no_spans)
    """``[start, end]`` rows in which the ECG is a flat line. Empty before format 4."""
    reference_beat: ReferenceBeat | None = None
    """The patient's beat at the end, for the scan of what follows. It is not stored."""
    warnings: tuple[str, ...] = ()
    engine_version: str = __version__

    def to_bytes(self) -> bytes:
        facts: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "duration_s": self.duration_s,
            "leads": [(lead.name, lead.place) for lead in self.leads],
            "methods": self.methods,
            "warnings": self.warnings,
            "warning_sources": {each: source_of(each) for each in self.warnings},
            "engine_version": self.engine_version,
        }
        if self.conditions:
            facts["conditions"] = {name: asdict(each) for name, each in self.conditions.items()}
        arrays: dict[str, Any] = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        groups = {f"lead{lead.place}": lead.faults_s for lead in self.leads}
        for name in ("classes", "templates", "median_beat", "stretch", "wave_trend", "vitals"):
            groups[name] = vars(group) if (group := getattr(self, name)) else {}
        groups["spikes"] = vars(self.spikes) if self.spikes else {}
        groups["atria"] = packed(self.atria) if self.atria else {}
        for name, members in groups.items():
            for key, value in members.items():
                if isinstance(value, np.ndarray):
                    arrays[f"{name}.{key}"] = value
                else:
                    facts.setdefault(name, {})[key] = value
        arrays["facts"] = np.frombuffer(json.dumps(facts).encode(), dtype=np.uint8)
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            facts = json.loads(file["facts"].tobytes())
            if facts["format_version"] > FORMAT_VERSION:
                raise RecordingError(say("This analysis was stored by a newer version of Holtera."))
            groups: dict[str, dict[str, Any]] = {}
            for key in set(file) - {"facts"}:
                group, _, name = key.rpartition(".")
                groups.setdefault(group, {})[name] = file[key]
        for group in ("median_beat", "stretch"):
            for key, value in facts.get(group, {}).items():
                groups[group][key] = tuple(value) if isinstance(value, list) else value
        return cls(
            **groups[""],
            duration_s=facts["duration_s"],
            classes=Classes(**groups["classes"]) if "classes" in groups else None,
            templates=Templates(**groups["templates"]) if "templates" in groups else None,
            median_beat=MedianBeat(**groups["median_beat"]) if "median_beat" in groups else None,
            stretch=Stretch(**groups["stretch"]) if "stretch" in groups else None,
            wave_trend=WaveTrend(**groups["wave_trend"]) if "wave_trend" in groups else None,
            vitals=Vitals(**groups["vitals"]) if "vitals" in groups else None,
            atria=unpacked(groups["atria"]) if "atria" in groups else None,
            spikes=Spikes(**groups["spikes"]) if "spikes" in groups else None,
            methods=facts.get("methods", DEFAULTS.recorded()),
            conditions={
                name: Condition(**each) for name, each in facts.get("conditions", {}).items()
            }
            or None,
            leads=tuple(
                LeadQuality(name=name, place=place, faults_s=groups[f"lead{place}"])
                for name, place in facts.get("leads", [])
            ),
            warnings=tuple(
                Message(each, facts.get("warning_sources", {}).get(each))
                for each in facts["warnings"]
            ),
            engine_version=facts["engine_version"],
        )
