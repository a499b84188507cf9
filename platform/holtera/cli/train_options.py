"""The options of ``holtera train``, apart from its code so that other commands start fast."""

from argparse import ArgumentTypeError
from pathlib import Path
from typing import Any

KINDS = ("svm", "forest", "knn", "logistic")


def add_train(commands: Any) -> None:
    train = commands.add_parser("train", help="fit a beat classifier on annotated WFDB records")
    train.add_argument(
        "folder", type=Path, metavar="DIR", help="records or exported studies, zipped or not"
    )
    train.add_argument("--classifier", choices=KINDS, default="forest", help="default: %(default)s")
    train.add_argument(
        "--out",
        type=_model_path,
        default=Path("holtera-classifier.onnx"),
        metavar="FILE.onnx",
        help="for `analyze --classifier`; default: %(default)s",
    )
    train.add_argument("--records", nargs="+", metavar="NAME", help="default: all")
    train.add_argument(
        "--annotator", type=_suffix, default="atr", metavar="EXT", help="default: %(default)s"
    )
    train.add_argument(
        "--same-patient",
        nargs="+",
        action="append",
        default=[],
        metavar="NAME",
        help="these records are one person's; once for each such person",
    )
    train.add_argument("--seed", type=_seed, default=1, metavar="N", help="default: %(default)s")


def _model_path(text: str) -> Path:
    if not text.lower().endswith(".onnx"):
        raise ArgumentTypeError("must end in .onnx")
    return Path(text)


def _suffix(text: str) -> str:
    if not text.removeprefix(".").replace("_", "").isalnum():
        raise ArgumentTypeError("must be a file's extension, such as atr")
    return text.removeprefix(".")


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**32:
        raise ArgumentTypeError("must be a whole number from 0 to 4294967295")
    return int(text)
