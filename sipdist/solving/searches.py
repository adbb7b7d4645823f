"""A search that starts in this process and moves to the Ray workers once they are ready."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from ..cluster.protocol import ClusterError, CoordinatorLostError, Task
from ..nodes.boxes import Boxes
from ..nodes.options import SearchOptions
from ..nodes.outcome import NO_NODE_LIMIT, BoxSearcher, Incumbent
from ..nodes.program import Program
from ..scheduler.coordinator import Coordinator
from ..scheduler.local import search_slice
from ..scheduler.state import Goal, SearchStatus, Snapshot, value_of
from .backup import Backup
from .workers import Workers

if TYPE_CHECKING:
    from ..cluster.client import ClusterClient

MOST_RESTARTS = 5  # in a row, with no progress between them
LOWEST_BOXES = 16


def search_key(program: Program, goal: Goal | None = None) -> str:
    """Names a search in a checkpoint. The run's own goes without its goal, which a resume may loosen.

    Cells are numbered by the program's functions, and boxes were pruned under these three numbers.
    """
    numbers = (goal.abs_tol, goal.rel_tol, goal.upper_bound) if goal else ()
    return " ".join([program.fingerprint(), *(repr(float(number)) for number in numbers)])


def lowest_of(boxes: Boxes) -> Boxes:
    return boxes.take(boxes.lower_bounds.argsort(kind="stable")[:LOWEST_BOXES])


class MovableSearch:
    def __init__(
        self, program: Program, options: SearchOptions, goal: Goal, snapshot: Snapshot, is_own: bool = False
    ) -> None:
        self._is_own = is_own
        self.program = program
        self.goal = goal
        self._options = options
        self._coordinator: Coordinator | None = Coordinator(goal, snapshot)
        self._remote: tuple[Workers, ClusterClient, Backup] | None = None
        self._last_node = goal.node_limit
        self._losses: list[CoordinatorLostError] = []
        self.status: SearchStatus = self._coordinator.status()

    @cached_property
    def key(self) -> str:
        return search_key(self.program, None if self._is_own else self.goal)

    def limit_nodes(self, count: int) -> None:
        """Allow at most so many more nodes, within the goal's own limit."""
        if self._coordinator and count < NO_NODE_LIMIT:
            self._last_node = min(self.goal.node_limit, self.status.nodes + count)
            self._coordinator.goal = self.goal._replace(node_limit=self._last_node)
            self.status = self._coordinator.status()

    def learn(self, lower_bound: float, incumbent: Incumbent | None) -> None:
        """Take in what was proved elsewhere."""
        status = self.status
        if lower_bound > status.lower_bound or value_of(incumbent) < value_of(status.incumbent):
            if self._coordinator:
                self._coordinator.raise_lower_bound(lower_bound)
                self._coordinator.offer(incumbent)
                self.status = self._coordinator.status()
            else:
                best = min(incumbent, status.incumbent, key=value_of)
                self.status = status._replace(
                    lower_bound=max(lower_bound, status.lower_bound), incumbent=best
                )

    def advance(self, searcher: BoxSearcher, workers: Workers | None) -> int:
        """Search for a moment, here or on the workers, and return the number of new nodes."""
        before = self.status.nodes
        if workers and workers.are_wanted:
            with self._surviving(workers):
                self._advance_on(workers)
        if self._coordinator and not (workers and workers.does_all_searching):
            self.status = search_slice(self._coordinator, searcher)
        return self.status.nodes - before

    def halt(self) -> int:
        """Have the workers leave this search, and return the number of nodes since `advance`."""
        before = self.status.nodes
        if self._remote:
            workers, client, _ = self._remote
            with self._surviving(workers):
                self._take(client.halt())
                workers.note_counts(client)
        return self.status.nodes - before

    def snapshot(self) -> Snapshot:
        if self._remote:
            workers, client, _ = self._remote
            with self._surviving(workers):
                return self._with_best_bounds(client.snapshot("checkpoint"))
        assert self._coordinator
        return self._coordinator.snapshot()

    def lowest_boxes(self) -> Boxes | None:
        """A few, for advice. Those on a cluster are read from the backup, so that nothing is waited for."""
        snapshot = self._remote[2].snapshot if self._remote else self.snapshot()
        parts = [lowest_of(part) for part in snapshot.parts if len(part)] if snapshot else []
        return lowest_of(Boxes.concatenate(parts)) if parts else None

    def _advance_on(self, workers: Workers) -> None:
        if len(self._losses) > MOST_RESTARTS:
            losses, self._losses = self._losses, []
            raise ClusterError(f"the coordinator keeps dying: {losses[-1]}")
        if self._coordinator and (client := workers.ready_client()):
            snapshot = self.snapshot()
            client.begin(Task(self.program, self._options), self._coordinator.goal, snapshot)
            backup = Backup(snapshot, self.status.nbytes, self.goal)
            self._coordinator, self._remote = None, (workers, client, backup)
        if self._remote:
            self._follow(*self._remote)

    def _follow(self, workers: Workers, client: ClusterClient, backup: Backup) -> None:
        status = client.poll(workers.poll_seconds())
        self._take(status)
        workers.note_counts(client)
        if status and not status.ending:  # it has just answered, so this is unlikely to wait
            backup.refresh(lambda: client.snapshot("backup"), status.nbytes)

    def _take(self, status: SearchStatus | None) -> None:
        if status:
            if status.nodes > self.status.nodes:
                self._losses.clear()
            known, self.status = self.status, status
            self.learn(known.lower_bound, known.incumbent)

    def _with_best_bounds(self, snapshot: Snapshot) -> Snapshot:
        return snapshot._replace(
            lower_bound=max(snapshot.lower_bound, self.status.lower_bound),
            incumbent=min(snapshot.incumbent, self.status.incumbent, key=value_of),
        )

    @contextlib.contextmanager
    def _surviving(self, workers: Workers) -> Iterator[None]:
        """If the coordinator dies, the search comes back to this process until there is a new one."""
        try:
            yield
        except CoordinatorLostError as error:
            self._losses.append(error)
            self._come_back(workers)
        except ClusterError as error:
            workers.give_up(error)
            self._come_back(workers)

    def _come_back(self, workers: Workers) -> None:
        """Any earlier snapshot of this search will do, even its root.

        Each satisfies the coordinator's invariant by itself, so going back only repeats work. The lower
        bound and the point proved since then are facts about the program, and are kept.
        """
        workers.close()
        if self._remote:
            latest = workers.recovered(self.key, self.program, self.status.nodes, self._remote[2].snapshot)
            saved = self._with_best_bounds(latest)
            goal = self.goal._replace(node_limit=self._last_node)
            self._coordinator = Coordinator(goal, saved._replace(nodes=self.status.nodes))
            self._remote, self.status = None, self._coordinator.status()
