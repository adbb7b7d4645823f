"""The methods that `--method` chooses among. Private."""

from __future__ import annotations

import contextlib

from ..errors import InputError
from ..lowering.polling import StoppedError
from . import discretization
from .auto import choose, is_convex, search_name, search_root
from .exchange import exchange, obstacle
from .interface import Run
from .parameter_sets import check_parameter_set
from .wide_constants import WideConstants

METHODS = ("auto", "branch-and-bound", "minmax", "exchange", *discretization.NAMES)


def run_method(run: Run, asked: str) -> None:
    if not run.searcher.set_up():  # nothing is known of the model, so no method is chosen or refused
        return
    run.between_slices = watch = WideConstants(run)
    with contextlib.suppress(StoppedError):
        check_parameter_set(run)
        _carry_out(run, asked)
    if run.is_stuck():
        watch.advise()


def _carry_out(run: Run, asked: str) -> None:
    if asked in discretization.NAMES:
        discretization.discretize(run, asked)
        return
    if asked == "exchange" and (reason := obstacle(run)):
        raise InputError(f"the exchange method needs a convex model, but {reason}. Use --method auto")
    if asked == "auto":
        run.method, reason = choose(run)
        run.log(f"Method: {run.method}, since {reason}")
        if run.method == "minmax" and is_convex(run) and run.open_boxes == 1:
            search_root(run)
            if run.is_over():
                return
            run.method = "exchange"
            run.log("The model is convex and its first box is still open, so exchange takes over")
    else:
        run.method = asked
    if run.method == "exchange":
        if exchange(run):
            return
        run.method = search_name(run)
        run.log(f"The exchange method has stalled, so {run.method} takes over")
    run.search()
