"""What a method works with: the program, its searches, and the run's limits."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..modelling.model import Model
from ..nodes.options import SearchOptions
from ..nodes.outcome import NO_NODE_LIMIT, BoxSearcher, Incumbent
from ..nodes.program import Program

if TYPE_CHECKING:
    from ..nodes.searcher import Searcher


class Found(NamedTuple):
    """What a search of another program proved. The bounds are true however it ended."""

    lower_bound: float  # inf if the program is infeasible
    incumbent: Incumbent | None
    is_finished: bool  # the gap closed, or `stop_below` or `stop_above` was passed
    nodes: int


class Run(Protocol):
    """One call of `solve` or `resume`, as a method sees it. Every bound here is the program's.

    A method works until `is_over()`, or returns sooner if it can do no more; the run then ends at
    `precision_limit`. It never builds the result.

    `state` is the method's own: JSON data, in which infinities and NumPy arrays are allowed (arrays come
    back as lists). It is saved with each checkpoint, which may be taken in any call of `is_over`, of a search
    or of a kernel. It is empty on a first run, and if the method asked for or the lowering has changed.
    """

    model: Model
    program: Program
    options: SearchOptions
    state: dict[str, Any]
    method: str  # the name in the result; at first the one asked for, or the one that a checkpoint ran
    iterations: int  # counted across resumes
    between_slices: Callable[[], None] | None  # of any search

    @property
    def searcher(self) -> Searcher:
        """For `program` and `options`."""

    @property
    def incumbent(self) -> Incumbent | None:
        """The best certified point."""

    @property
    def upper_bound(self) -> float:
        """The incumbent's value, or inf."""

    @property
    def lower_bound(self) -> float:
        """The best that is proved; inf if the program is infeasible."""

    @property
    def nodes(self) -> int:
        """Of all searches, across resumes."""

    @property
    def open_boxes(self) -> int:
        """In the run's own frontier: 1 at first, and any number after a resume."""

    @property
    def has_workers(self) -> bool:
        """Whether Ray workers were asked for. A method with nothing to share out then says so."""

    def log(self, text: str) -> None:
        """Tell the user, unless the run is quiet."""

    def is_stuck(self) -> bool:
        """Whether the run, were it to end now, would do so at `precision_limit`."""

    def give_up(self, advice: str) -> None:
        """End the run at `precision_limit`, and tell the user why."""

    def offer(self, incumbent: Incumbent | None) -> None:
        """Give a point certified for `program`. It is kept if it is the best so far."""

    def prove(self, lower_bound: float) -> None:
        """Give a proved lower bound on the optimum of `program`; inf if it is infeasible."""

    def should_stop(self) -> bool:
        """Cheap; give it to any Searcher of your own. It never raises, as it is called from compiled code."""

    def is_over(self) -> bool:
        """Whether the run is finished or must stop. Call it often: it also reports and checkpoints."""

    def search(self) -> None:
        """Search the run's own frontier, on all workers, until the run is over."""

    def drive(self, searcher: BoxSearcher, until: Callable[[], bool] | None = None) -> None:
        """Search the run's own frontier with this searcher, in this process.

        It returns when the run is over, no box is left, or `until()` is true after a slice. What the
        searcher gave back stays in the frontier, so `search` can take over.
        """

    def search_other(
        self,
        program: Program,
        options: SearchOptions,
        *,
        lower_bound: float = -math.inf,
        upper_bound: float = math.inf,
        stop_below: float = -math.inf,
        stop_above: float = math.inf,
        node_limit: int = NO_NODE_LIMIT,
        searcher: BoxSearcher | None = None,
    ) -> Found:
        """Search another program under the run's limits and signals, on the workers if it takes long.

        The bound returned is at least `lower_bound`, which is taken on trust and narrows no box. Boxes are
        pruned as though a point of value `upper_bound` were known. The search ends early once a certified
        value is below `stop_below` or the lower bound is above `stop_above`. Pass a `searcher` for this
        program and these options, if you have one.

        Nothing found is offered to the run. A checkpoint holds the search in progress, and it continues
        if the first call after a resume has the same program, tolerances and bounds.
        """
