"""The options of ``holtera evaluate``, apart from its code so that other commands start fast."""

from pathlib import Path
from typing import Any

from .method_options import STAGES, add_method_options


def add_evaluate(commands: Any) -> None:
    evaluate = commands.add_parser("evaluate", help="score the engine on annotated WFDB records")
    evaluate.add_argument("folder", type=Path, metavar="DIR")
    evaluate.add_argument(
        "--out",
        type=Path,
        default=Path("holtera-evaluation"),
        metavar="DIR",
        help="gets scorecard.html and scorecard.json; default: %(default)s",
    )
    evaluate.add_argument("--records", nargs="+", metavar="NAME", help="default: all")
    evaluate.add_argument("--annotator", default="atr", metavar="EXT", help="default: %(default)s")
    evaluate.add_argument(
        "--no-true-pauses",
        action="store_true",
        help="gaps between reference beats are unlabelled time, so every pause found is false",
    )
    evaluate.add_argument(
        "--compare",
        action="store_true",
        help="also score every method of each stage, with the other stages as chosen",
    )
    evaluate.add_argument(
        "--stages",
        nargs="+",
        choices=STAGES,
        metavar="STAGE",
        help="compare only these, of: %(choices)s",
    )
    add_method_options(evaluate)
