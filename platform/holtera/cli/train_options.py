"""The options of ``holtera train``, apart from its code so that other commands start fast."""

from pathlib import Path
from typing import Any


def add_train(commands: Any) -> None:
    train = commands.add_parser("train", help="fit a beat classifier on annotated WFDB records")
    train.add_argument("folder", type=Path, metavar="DIR")
