"""`sipdist resume`."""

from __future__ import annotations

import argparse

from ..progress import Log
from ..signals import Signals
from .flags import add_run_flags, add_tolerances, given_settings
from .output import check_output, deliver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", metavar="FOLDER", help="the folder or URI given to --checkpoint")
    add_tolerances(parser, defaults=None)
    add_run_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..solving import Request, execute

    given = given_settings(arguments)
    check_output(arguments.output)
    log = Log(arguments.quiet)
    with Signals() as signals:
        return deliver(execute(Request(None, given), log, signals), arguments, log, signals)
