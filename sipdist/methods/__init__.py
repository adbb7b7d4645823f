"""The methods that `--method` chooses among. Private."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..errors import InputError
from . import discretization
from .auto import choose, search_name
from .exchange import exchange, obstacle
from .parameter_sets import check_parameter_set

if TYPE_CHECKING:
    from ..run import Run

METHODS = ("auto", "branch-and-bound", "minmax", "exchange", *discretization.NAMES)


def run_method(run: Run) -> None:
    asked = run.settings.method
    check_parameter_set(run)
    if asked in discretization.NAMES:
        discretization.discretize(run, asked)
        return
    if asked == "exchange" and (reason := obstacle(run)):
        raise InputError(f"the exchange method needs a convex model, but {reason}. Use --method auto")
    if asked == "auto":
        run.method, reason = choose(run)
        run.log(f"Method: {run.method}, since {reason}")
    else:
        run.method = asked
    if run.method == "exchange":
        if exchange(run):
            return
        run.method = search_name(run)
        run.log(f"The exchange method has stalled, so {run.method} takes over")
    run.search()
