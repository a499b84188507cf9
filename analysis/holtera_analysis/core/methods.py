"""Name the method of each stage."""

import hashlib
from dataclasses import asdict, dataclass
from pathlib import Path

from .messages import say

DEFAULT = "default"
NAMES = {
    "denoise": ("bandpass", "diagnostic", "wavelet", "loess", "median", "savgol", "lms"),
    "detector": ("pan-tompkins", "spline", "wavelet"),
    "classifier": ("svm", "forest", "knn", "logistic"),
    "delineator": ("wavelet", "scalogram"),
}


@dataclass(frozen=True, kw_only=True)
class Methods:
    """A published method's name for any stage. ``"default"`` is the engine's own."""

    denoise: str = DEFAULT
    detector: str = DEFAULT
    classifier: str = DEFAULT
    """Or the path of an ``.onnx`` file that ``holtera train`` wrote."""
    delineator: str = DEFAULT

    def __post_init__(self) -> None:
        for stage, name in asdict(self).items():
            if stage == "classifier" and name.lower().endswith(".onnx"):
                if not Path(name).is_file():
                    raise ValueError(f"There is no classifier file {name}.")
            elif name not in (known := (DEFAULT, *NAMES[stage])):
                raise ValueError(
                    say(
                        "There is no {stage} {name}. Choose from: {known}.",
                        stage=stage,
                        name=repr(name),
                        known=", ".join(known),
                    )
                )

    def recorded(self) -> dict[str, str]:
        """Return the methods as a result records them. A file is given by name and digest."""
        names: dict[str, str] = asdict(self)
        if self.classifier not in (DEFAULT, *NAMES["classifier"]):
            path = Path(self.classifier)
            digest = hashlib.sha256(path.read_bytes()).hexdigest()
            names["classifier"] = f"{path.name} (SHA-256 {digest[:12]})"
        return names


DEFAULTS = Methods()
