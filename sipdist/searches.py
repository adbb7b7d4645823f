"""A search that starts in this process and moves to the Ray workers once they are ready."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING

from .cluster.placement import Placement
from .cluster.protocol import ClusterError, CoordinatorLostError, Task
from .errors import InputError, SolverError
from .nodes.options import SearchOptions
from .nodes.outcome import BoxSearcher, Incumbent
from .nodes.program import Program
from .progress import Log
from .scheduler.coordinator import Coordinator
from .scheduler.local import search_slice
from .scheduler.state import NO_NODE_LIMIT, Goal, Snapshot, Standing, value_of

if TYPE_CHECKING:
    from .cluster.fleet import Fleet
    from .saving import Saver

LONGEST_WAIT = 0.2  # seconds; a signal is noticed within this
MOST_RESTARTS = 5  # in a row, with no progress between them


class Workers:
    """The run's Ray workers. Nothing is started or imported until a search wants them."""

    WORTH_SHARING_SECONDS = 0.25  # a shorter search is over before a lease could travel

    def __init__(self, placement: Placement | None, log: Log, saver: Saver | None, deadline: float) -> None:
        self.are_wanted = placement is not None
        self.searched = 0
        self.busy = 1
        self._placement = placement
        self._log = log
        self._saver = saver
        self._deadline = deadline
        self._created = perf_counter()
        self._fleet: Fleet | None = None

    def ready_fleet(self) -> Fleet | None:
        """The fleet, if searching should move to it now. A small model never waits for a local Ray."""
        if self._placement is None:
            return None
        is_local = self._placement.is_local
        if self._fleet is None:
            if is_local and perf_counter() - self._created < self.WORTH_SHARING_SECONDS:
                return None
            from .cluster.fleet import Fleet

            self._fleet = Fleet(self._placement, self._log.info, self._log.warn)
        try:
            self._fleet.poll(0.0 if is_local else self.patience())
        except ClusterError as error:
            if not is_local:
                raise
            self._log.warn(f"{error}. The search stays in this process")
            self._placement = None
            return None
        if not is_local:
            self.note_counts(self._fleet)
        return self._fleet if self._fleet.ready_workers else None

    @property
    def does_all_searching(self) -> bool:
        """On a cluster that is already running, this process only waits for the workers."""
        return self._placement is not None and not self._placement.is_local

    def patience(self) -> float:
        return max(0.0, min(LONGEST_WAIT, self._deadline - perf_counter()))

    def note_counts(self, fleet: Fleet) -> None:
        self.searched, self.busy = max(self.searched, fleet.searched), fleet.ready_workers

    def last_saved(self, search: MovableSearch) -> Snapshot:
        """After the coordinator's death: this search as the last checkpoint has it."""
        if self._saver is None:
            raise SolverError("the coordinator died, and with it the open boxes. Use --checkpoint to go on")
        self._log.warn("the coordinator died; continuing from the last checkpoint")
        return self._saver.last_saved(search)

    def close(self) -> None:
        """If a search wants workers after this, new ones are started."""
        self.busy = 1
        if self._fleet:
            self._fleet.close()


def search_key(program: Program, goal: Goal | None = None) -> str:
    """Names a search in a checkpoint. The run's own goes without its goal, which a resume may loosen."""
    numbers = (goal.abs_tol, goal.rel_tol, goal.upper_bound) if goal else ()
    return " ".join([program.fingerprint(), *(repr(float(number)) for number in numbers)])


class MovableSearch:
    def __init__(
        self, program: Program, options: SearchOptions, goal: Goal, snapshot: Snapshot, is_own: bool = False
    ) -> None:
        self._is_own = is_own
        self.program = program
        self.goal = goal
        self._options = options
        self._coordinator: Coordinator | None = Coordinator(goal, snapshot)
        self._remote: tuple[Workers, Fleet] | None = None
        self._last_node = goal.node_limit
        self._restarts = 0
        self.standing: Standing = self._coordinator.standing()

    @cached_property
    def key(self) -> str:
        return search_key(self.program, None if self._is_own else self.goal)

    def limit_nodes(self, count: int) -> None:
        """Allow at most so many more nodes, within the goal's own limit."""
        if self._coordinator and count < NO_NODE_LIMIT:
            self._last_node = min(self.goal.node_limit, self.standing.nodes + count)
            self._coordinator.goal = self.goal._replace(node_limit=self._last_node)
            self.standing = self._coordinator.standing()

    def learn(self, lower_bound: float, incumbent: Incumbent | None) -> None:
        """Take in what was proved elsewhere."""
        standing = self.standing
        if lower_bound > standing.lower_bound or value_of(incumbent) < value_of(standing.incumbent):
            if self._coordinator:
                self._coordinator.raise_lower_bound(lower_bound)
                self._coordinator.offer(incumbent)
                self.standing = self._coordinator.standing()
            else:
                best = min(incumbent, standing.incumbent, key=value_of)
                self.standing = standing._replace(
                    lower_bound=max(lower_bound, standing.lower_bound), incumbent=best
                )

    def advance(self, searcher: BoxSearcher, workers: Workers | None) -> int:
        """Search for a moment, here or on the workers, and return the number of new nodes."""
        before = self.standing.nodes
        if workers and workers.are_wanted:
            with self._surviving(workers):
                self._advance_on(workers)
        if self._coordinator and not (workers and workers.does_all_searching):
            self.standing = search_slice(self._coordinator, searcher)
        return self.standing.nodes - before

    def halt(self) -> int:
        """Have the workers leave this search, and return the number of nodes since `advance`."""
        before = self.standing.nodes
        if self._remote:
            workers, fleet = self._remote
            with self._surviving(workers):
                self._take(fleet.halt())
                workers.note_counts(fleet)
        return self.standing.nodes - before

    def snapshot(self) -> Snapshot:
        if self._remote:
            workers, fleet = self._remote
            with self._surviving(workers):
                return self._with_best_bounds(fleet.snapshot())
        assert self._coordinator
        return self._coordinator.snapshot()

    def _advance_on(self, workers: Workers) -> None:
        if self._coordinator and (fleet := workers.ready_fleet()):
            fleet.begin(Task(self.program, self._options), self._coordinator.goal, self.snapshot())
            self._coordinator, self._remote = None, (workers, fleet)
        if self._remote:
            fleet = self._remote[1]
            self._take(fleet.poll(workers.patience()))
            workers.note_counts(fleet)

    def _take(self, standing: Standing | None) -> None:
        if standing:
            if standing.nodes > self.standing.nodes:
                self._restarts = 0
            known, self.standing = self.standing, standing
            self.learn(known.lower_bound, known.incumbent)

    def _with_best_bounds(self, snapshot: Snapshot) -> Snapshot:
        return snapshot._replace(
            lower_bound=max(snapshot.lower_bound, self.standing.lower_bound),
            incumbent=min(snapshot.incumbent, self.standing.incumbent, key=value_of),
        )

    @contextlib.contextmanager
    def _surviving(self, workers: Workers) -> Iterator[None]:
        """If the coordinator dies, the search comes back to this process until there is a new one."""
        try:
            yield
        except CoordinatorLostError as error:
            self._restarts += 1
            if self._restarts > MOST_RESTARTS:
                raise SolverError(f"the coordinator keeps dying: {error}") from None
            if self._remote:
                saved = self._with_best_bounds(workers.last_saved(self))
                goal = self.goal._replace(node_limit=self._last_node)
                self._coordinator = Coordinator(goal, saved._replace(nodes=self.standing.nodes))
                self._remote, self.standing = None, self._coordinator.standing()
            workers.close()
        except ClusterError as error:
            raise (InputError if error.is_input else SolverError)(str(error)) from None
