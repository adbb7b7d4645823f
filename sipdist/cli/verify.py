"""`sipdist verify`."""

from __future__ import annotations

import argparse

from ..verification.verifying import TIME_LIMIT, verify
from .answers import add_answer, read_answer

_STATUS = {"verified": 0, "rejected": 1, "undecided": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_answer(parser)
    explanation = f"answer `undecided` after S seconds (default: {TIME_LIMIT:g})"
    parser.add_argument("-t", "--time-limit", type=float, default=TIME_LIMIT, metavar="S", help=explanation)
    parser.epilog = "Exit status: 0 if verified, 1 if rejected, 3 if undecided."


def run(arguments: argparse.Namespace) -> int:
    verification = verify(*read_answer(arguments), time_limit=arguments.time_limit)
    print(verification)
    return _STATUS[verification.verdict]
