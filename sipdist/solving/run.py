"""A run in progress: it searches for its method, and attends to the log, the callback and the checkpoint."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from ..methods.interface import Found, Run
from ..nodes.boxes import Boxes
from ..nodes.options import SearchOptions
from ..nodes.outcome import NO_NODE_LIMIT, BoxSearcher, Incumbent
from ..nodes.program import Program
from ..results.result import Result
from ..scheduler.state import Goal, Snapshot, StopReason, value_of
from .progress import Log, Progress
from .record import Record
from .searches import MovableSearch
from .stopping import Stopper
from .workers import Workers

if TYPE_CHECKING:
    from ..nodes.searcher import Searcher
    from .saving.saver import Saver

ATTEND_SECONDS = 0.25  # in a slice that takes longer, the kernels' poll attends to the run


class Services(NamedTuple):
    """What a run reports to and is served by."""

    log: Log
    stopper: Stopper
    workers: Workers
    saver: Saver | None
    callback: Callable[[Result], object] | None
    make_searcher: Callable[[Program, SearchOptions, Callable[[], bool]], Searcher]


class ActiveRun(Run):
    between_slices: Callable[[], None] | None = None

    def __init__(
        self, record: Record, options: SearchOptions, snapshot: Snapshot, services: Services
    ) -> None:
        self.model, self.program = record.model, record.program
        self.options = options
        self.state: dict[str, Any] = {}
        self._record = record
        self._log, self._stopper, self._workers, self._saver, self._callback, self._make_searcher = services
        goal = Goal(options.abs_tol, options.rel_tol, memory_limit=record.settings.memory_limit)
        self._own = MovableSearch(self.program, options, goal, snapshot, is_own=True)
        self._other: MovableSearch | None = None
        record.improve(self._own.status.lower_bound, snapshot.incumbent)
        self._thread = threading.get_ident()
        self._due = perf_counter() + ATTEND_SECONDS
        self._error: BaseException | None = None

    @cached_property
    def searcher(self) -> Searcher:
        return self._make_searcher(self.program, self.options, self.should_stop)

    def release(self) -> None:
        """These refer back to the run, so their memory would wait for the collector."""
        vars(self).pop("searcher", None)
        self.between_slices = None

    @property
    def method(self) -> str:
        return self._record.method

    @method.setter
    def method(self, name: str) -> None:
        self._record.method = name

    @property
    def iterations(self) -> int:
        return self._record.iterations

    @iterations.setter
    def iterations(self, count: int) -> None:
        self._record.iterations = count

    @property
    def incumbent(self) -> Incumbent | None:
        return self._record.incumbent

    @property
    def upper_bound(self) -> float:
        return value_of(self._record.incumbent)

    @property
    def lower_bound(self) -> float:
        return self._record.lower_bound

    @property
    def nodes(self) -> int:
        return self._record.nodes

    @property
    def open_boxes(self) -> int:
        return self._own.status.open_boxes

    @property
    def has_workers(self) -> bool:
        return self._workers.are_wanted

    def log(self, text: str) -> None:
        self._log.info(text)

    def is_stuck(self) -> bool:
        return self._stopper.reason(self._record) in (None, StopReason.PRECISION_LIMIT)

    def give_up(self, advice: str) -> None:
        self._record.advice = advice
        self._stopper.stop(StopReason.PRECISION_LIMIT)

    def offer(self, incumbent: Incumbent | None) -> None:
        self._record.improve(-math.inf, incumbent)

    def prove(self, lower_bound: float) -> None:
        self._record.improve(float(lower_bound), None)

    def should_stop(self) -> bool:
        if perf_counter() >= self._due and threading.get_ident() == self._thread:
            try:
                self._report()
            except BaseException as error:
                self._error = error
                self._stopper.stop(StopReason.INTERRUPTED)
        return self._stopper.should_stop()

    def reraise(self) -> None:
        """Raise what the callback raised inside `should_stop`."""
        if error := self._error:
            self._error = None
            raise error

    def is_over(self) -> bool:
        self._attend()
        return self._stopper.reason(self._record) is not None

    def search(self) -> None:
        self._pursue(self._own, self.searcher, share_after=0.0)
        self._stopper.stop(self._own.status.ending)

    def drive(self, searcher: BoxSearcher, until: Callable[[], bool] | None = None) -> None:
        self._pursue(self._own, searcher, until=until)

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
        if self._stopper.reason(self._record) is not None:
            return Found(lower_bound, None, is_finished=False, nodes=0)
        abs_tol, rel_tol = options.abs_tol, options.rel_tol
        goal = Goal(
            abs_tol,
            rel_tol,
            upper_bound,
            stop_below,
            stop_above,
            node_limit,
            self._record.settings.memory_limit,
        )
        saved = self._saver and self._saver.take_other(program, goal)
        snapshot = saved or Snapshot.at_root(program, lower_bound)
        search = self._other = MovableSearch(program, options, goal, snapshot)
        searcher = searcher or self._make_searcher(program, options, self.should_stop)
        self._pursue(search, searcher, share_after=Workers.WORTH_SHARING_SECONDS)
        status = search.status
        if self._stopper.reason(self._record) is None:
            self._other = None  # one that a limit cut short stays, for the last checkpoint
        is_finished = status.ending is StopReason.FINISHED
        return Found(status.lower_bound, status.incumbent, is_finished, status.nodes)

    def _pursue(
        self,
        search: MovableSearch,
        searcher: BoxSearcher,
        share_after: float | None = None,
        until: Callable[[], bool] | None = None,
    ) -> None:
        record, stopper, workers = self._record, self._stopper, self._workers
        if stopper.reason(record) is not None:
            return
        search.limit_nodes(stopper.nodes_left(record))
        began = record.seconds
        while self._exchange_bounds(search) is None and stopper.reason(record) is None:
            may_share = share_after is not None and record.seconds - began >= share_after
            record.nodes += search.advance(searcher, workers if may_share else None)
            self._exchange_bounds(search)
            self._attend()
            if self.between_slices:
                self.between_slices()
            if until and until():
                break
        record.nodes += search.halt()
        if self._exchange_bounds(search) in (StopReason.MEMORY_LIMIT, StopReason.INTERRUPTED):
            stopper.stop(search.status.ending)

    def _exchange_bounds(self, search: MovableSearch) -> StopReason | None:
        """Let the run and its own search learn from each other, and say why this search has ended."""
        if search is self._own:
            search.learn(self._record.lower_bound, self._record.incumbent)
            self._record.improve(search.status.lower_bound, search.status.incumbent)
        return search.status.ending

    def _attend(self) -> None:
        self.reraise()
        self._record.note_history()
        self._report()

    def _report(self) -> None:
        """Keep the log, the callback and the checkpoint up to date. Boxes being searched count as open."""
        record, stopper, workers, saver = self._record, self._stopper, self._workers, self._saver
        self._due = math.inf  # and so it stays after an error
        record.workers = max(1, workers.searched)
        if not self._log.quiet:
            open_boxes = (self._other or self._own).status.open_boxes
            self._log.show(Progress(record.seconds, *record.bounds(), record.nodes, open_boxes, workers.busy))
        if self._callback and self._callback(record.result(None)):
            self._callback = None
            stopper.stop(StopReason.INTERRUPTED)
        if saver and (problem := saver.loss()):
            stopper.fail(problem)
        if saver and saver.is_due() and stopper.reason(record) is None:
            saver.save_in_background(record.result(None), self.state, self.searches())
        self._due = perf_counter() + ATTEND_SECONDS

    def lowest_boxes(self) -> Boxes | None:
        """A few of those that hold the bound of the run's own search."""
        return self._own.lowest_boxes()

    def searches(self) -> Iterator[MovableSearch]:
        """What a checkpoint must hold: the run's own search, and any other in progress."""
        self._exchange_bounds(self._own)
        yield self._own
        if self._other:
            yield self._other
