"""A run's checkpoints: continuing from the last one, and writing new ones beside the search."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Iterable, Iterator
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from .cluster.placement import is_inside_job
from .cluster.protocol import CoordinatorLostError
from .errors import InputError, SolverError
from .model import Model
from .nodes.boxes import Boxes
from .nodes.outcome import Incumbent
from .nodes.program import Program
from .progress import Log
from .record import Record
from .result import Result
from .saved_run import SavedRun, continued_settings, run_from_json, run_to_json
from .scheduler.checkpoints import Archive, CancelledError
from .scheduler.frontier import drained
from .scheduler.manifest import SavedSearch
from .scheduler.state import Goal, Snapshot, StopReason
from .scheduler.store import CheckpointError, Store
from .searches import MovableSearch, search_key
from .serialization import model_to_json
from .settings import Settings
from .text import counted

if TYPE_CHECKING:
    from .run import Run

_FINAL = (StopReason.FINISHED, StopReason.PRECISION_LIMIT, StopReason.UNBOUNDED)


@contextlib.contextmanager
def as_input_errors(action: str) -> Iterator[None]:
    try:
        yield
    except CheckpointError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"cannot {action}: {error.strerror or error}") from None


def no_checkpoint(store: Store) -> InputError:
    return InputError(f"there is no checkpoint in {store.name}")


class Saver:
    """Owns the location from its creation until `close`. Call `agree`, `restore` and `begin` in order."""

    def __init__(self, location: str, log: Log, must_exist: bool) -> None:
        self._log = log
        self._saved: SavedRun | None = None
        self._searches: list[SavedSearch] = []
        self._writer: threading.Thread | None = None
        self._due = math.inf
        self._last_problem = ""
        with as_input_errors("open the checkpoint location"):
            store = Store(location)
        with as_input_errors(f"keep checkpoints in {store.name}"):
            if store.is_disk and is_inside_job() and "/runtime_resources/" in store.path:
                raise InputError(
                    f"{location} is in the job's working folder, which Ray deletes. "
                    "Give --checkpoint an absolute path on shared storage, or a URI"
                )
            if must_exist and not any(name.endswith((".json", ".arrow")) for name in store.names()):
                raise no_checkpoint(store)
            self._archive = Archive(store, log.warn, log.notice)
        self._name = store.name

    def agree(self, model: Model | None, given: dict[str, Any]) -> tuple[Model, Settings]:
        """The model and the settings of this call, given what the location holds."""
        with as_input_errors(f"read {self._name}"):
            checkpoint = self._archive.read()
        if checkpoint:
            self._saved = run_from_json(checkpoint.manifest.run, self._name)
            self._searches = checkpoint.manifest.searches
            model = model or self._saved.model
            self._settings = continued_settings(self._saved, model, given, self._name)
        elif model is None:
            raise no_checkpoint(self._archive.store)
        else:
            self._settings = Settings(**given)
        self._model = model_to_json(model)
        return model, self._settings

    def finished_result(self) -> Result | None:
        """The saved result, if this call could add nothing to it."""
        if (saved := self._saved) is None or saved.result.stop_reason not in _FINAL:
            return None
        before, now = saved.settings, self._settings
        is_same = (before.abs_tol, before.rel_tol, before.method) == (now.abs_tol, now.rel_tol, now.method)
        if not is_same or model_to_json(saved.model) != self._model:
            return None
        self._log.info(f"The run in {self._name} has already ended")
        return saved.result

    def restore(self, record: Record) -> Snapshot:
        """Where the run's own search starts."""
        program = record.program
        if self._saved is None:
            return Snapshot([Boxes.root(program)])
        own = self._searches.pop(0)
        record.continue_from(self._saved.result)
        self._is_same_lowering = own.key == search_key(program)
        boxes = counted(sum(map(len, own.snapshot.parts)), "open box", "open boxes")
        self._log.info(f"Continuing from {self._name}: {counted(record.nodes, 'node')} done, {boxes}")
        if self._is_same_lowering:
            return self._checked(own, program)
        self._log.info("Another release wrote it, so the boxes are kept and their pavings start again")
        return self._adapted(own, program)

    def begin(self, run: Run, record: Record) -> None:
        """Give the method its state back, and make sure that the location can be written."""
        saved = self._saved
        if saved and self._is_same_lowering and saved.settings.method == self._settings.method:
            run.state, run.method = saved.state, saved.result.method
        with as_input_errors(f"write a checkpoint in {self._name}"):
            if saved and self._is_same_lowering:
                self._archive.probe()
            else:
                self._archive.write(*self._gather(record.result(None), run.state, run.searches()))
        self._due = perf_counter() + self._settings.checkpoint_every

    def take_other(self, program: Program, goal: Goal) -> Snapshot | None:
        """The search of another program that was in progress, if this is the same one."""
        others, self._searches = self._searches, []
        if others and others[0].key == search_key(program, goal):
            return self._checked(others[0], program)
        return None

    def last_saved(self, search: MovableSearch) -> Snapshot:
        """The search as the last checkpoint has it, or from its start if it began after that."""
        self._finish_writing()
        try:
            checkpoint = self._archive.read()
        except (OSError, CheckpointError) as error:
            raise SolverError(f"the coordinator died, and its checkpoint cannot be read: {error}") from None
        for saved in checkpoint.manifest.searches if checkpoint else []:
            if saved.key == search.key:
                return self._checked(saved, search.program)
        return Snapshot([Boxes.root(search.program)])

    def is_due(self) -> bool:
        return perf_counter() >= self._due and not (self._writer and self._writer.is_alive())

    def save_in_background(
        self, result: Result, state: dict[str, Any], searches: Iterable[MovableSearch]
    ) -> None:
        self._due = perf_counter() + self._settings.checkpoint_every
        self._writer = threading.Thread(target=self._write, args=self._gather(result, state, searches))
        self._writer.start()

    def save(self, result: Result, state: dict[str, Any], searches: Iterable[MovableSearch]) -> None:
        self._finish_writing()
        self._last_problem = ""
        if self._write(*self._gather(result, state, searches)) and result.stop_reason not in _FINAL:
            self._log.info(f"Saved. Continue with: sipdist resume {self._name}")

    @contextlib.contextmanager
    def saving_on_error(self, run: Run, record: Record) -> Iterator[None]:
        """A callback that raises, or workers that cannot start, must not cost the search so far."""
        try:
            yield
        except Exception:
            with contextlib.suppress(Exception):
                self.save(record.result(StopReason.INTERRUPTED), run.state, run.searches())
            raise

    def close(self) -> None:
        self._finish_writing()
        self._archive.close()

    def _gather(
        self, result: Result, state: dict[str, Any], searches: Iterable[MovableSearch]
    ) -> tuple[dict[str, Any], list[SavedSearch]]:
        saved = [
            SavedSearch(s.key, s.program.variable_count + 1, s.program.cell_width, s.snapshot())
            for s in searches
        ]
        return run_to_json(self._model, self._settings, result, state), saved

    def _write(self, run: dict[str, Any], searches: list[SavedSearch]) -> bool:
        try:
            self._archive.write(run, searches)
        except CancelledError:
            return False
        except (OSError, MemoryError, CheckpointError, CoordinatorLostError) as error:
            problem = getattr(error, "strerror", None) or str(error) or "out of memory"
            if problem != self._last_problem:
                self._log.warn(f"no checkpoint was written in {self._name}, so the last one stays: {problem}")
            self._last_problem = problem
            return False
        self._last_problem = ""
        return True

    def _finish_writing(self) -> None:
        if self._writer:
            self._archive.cancel.set()
            self._writer.join()
            self._archive.cancel.clear()
            self._writer = None

    def _checked(self, search: SavedSearch, program: Program) -> Snapshot:
        """Kernels trust their indices, so nothing of the wrong shape may reach them."""
        snapshot, functions = search.snapshot, program.function_count
        has_parameters = np.flatnonzero((program.function_parameters >= 0).any(axis=1))
        cells = [cells for part in snapshot.parts for cells in (part.pavings, part.samples)]
        self._require_fit(
            (search.ranges, search.cell_width) == (program.variable_count + 1, program.cell_width)
            and (snapshot.incumbent is None or len(snapshot.incumbent.worst_values) == functions)
            and all(np.isin(each.functions, has_parameters).all() for each in cells)
        )
        return snapshot._replace(parts=_drained(snapshot))

    def _adapted(self, search: SavedSearch, program: Program) -> Snapshot:
        """Boxes, bounds and the point mean the same under every lowering; cells and functions may not."""
        self._require_fit(search.ranges == program.variable_count + 1)
        snapshot = search.snapshot
        parts = (Boxes.fresh(program, p.bounds.copy(), p.depths.copy()) for p in _drained(snapshot))
        best = snapshot.incumbent and _restated(snapshot.incumbent, program)
        return snapshot._replace(parts=parts, incumbent=best)

    def _require_fit(self, fits: bool) -> None:
        if not fits:
            raise InputError(f"the boxes saved in {self._name} do not fit the model saved with them")


def _drained(snapshot: Snapshot) -> Iterator[Boxes]:
    assert isinstance(snapshot.parts, list)
    return drained(snapshot.parts)


def _restated(incumbent: Incumbent, program: Program) -> Incumbent:
    """A certified point, with only what its certificate implies of each function."""
    values = np.where(program.sources < 0, incumbent.value, 0.0)
    values[program.is_equality[: len(values)] != 0] = program.eq_tol
    places = program.inner_parameters[program.function_parameters, 0]
    return Incumbent(incumbent.value, incumbent.x, values, places)
