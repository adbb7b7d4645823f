"""A run's checkpoints: continuing from the last one, and writing new ones beside the search."""

from __future__ import annotations

import contextlib
import math
import os
import shlex
import threading
from collections.abc import Callable, Iterable, Iterator
from time import perf_counter
from typing import TYPE_CHECKING, Any, Protocol

from ...cluster.placement import is_inside_job
from ...cluster.protocol import CoordinatorLostError
from ...errors import InputError
from ...formats.serialization import model_to_json
from ...modelling.model import Model
from ...nodes.program import Program
from ...results.result import Result
from ...scheduler.checkpoints import Archive, CancelledError
from ...scheduler.manifest import SavedSearch
from ...scheduler.ownership import TakenOverError
from ...scheduler.state import FINAL_REASONS, Goal, Snapshot, StopReason
from ...scheduler.store import CheckpointError, Store
from ...scheduler.threads import started
from ..progress import Log
from ..record import Record
from ..searches import MovableSearch, search_key
from ..settings import Settings
from .saved_run import SavedRun, continued_settings, is_outdated, run_from_json, run_to_json

if TYPE_CHECKING:
    from .resuming import Resumption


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


class Saveable(Protocol):
    """What a checkpoint takes from a run in progress."""

    state: dict[str, Any]

    def searches(self) -> Iterator[MovableSearch]: ...


class Saver:
    """Owns the location from its creation until `close`. Call `agree`, `restore` and `begin` in order."""

    def __init__(self, location: str, log: Log, must_exist: bool) -> None:
        self._log = log
        self._saved: SavedRun | None = None
        self._searches: list[SavedSearch] = []  # those read that the run has yet to take up
        self._inherited = 0  # the number of the checkpoint that was read
        self._resumption: Resumption | None = None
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
            self._searches, self._inherited = checkpoint.manifest.searches, checkpoint.number
            model = model or self._saved.model
            self._settings = continued_settings(self._saved, model, given, self._name)
        elif model is None:
            raise no_checkpoint(self._archive.store)
        else:
            self._settings = Settings(**given)
        self._model = model_to_json(model)
        return model, self._settings

    @property
    def earlier(self) -> Result | None:
        """The result that the location held."""
        return self._saved.result if self._saved else None

    @property
    def holds_work(self) -> bool:
        """Whether the location has a node, a point or a verdict to lose."""
        result = self._saved and self._saved.result
        return result is not None and (result.nodes > 0 or result.status != "unknown")

    def save_unstarted(self, result: Result, program: Program) -> None:
        """In place of `restore`, after a stop in lowering. The program need only have the right variables."""
        root = _saved_search(search_key(program), program, Snapshot.at_root(program))
        with as_input_errors(f"write a checkpoint in {self._name}"):
            self._archive.write(run_to_json(self._model, self._settings, result, {}), [root])
        self._say_saved()

    def restore(self, record: Record, should_stop: Callable[[], bool]) -> Snapshot | Result:
        """Where the run's own search starts; or the result, if there is to be no search."""
        if self._saved is None:
            return Snapshot.at_root(record.program)
        from .resuming import Resumption  # it needs the kernels, which `inspect` does not
        from .saved_point import ProofInterruptedError

        resumption = self._resumption = Resumption(self._saved, record, self._name, self._log)
        try:
            if is_outdated(self._saved, record.model):
                self._searches = []
                resumption.start_again(should_stop)
            else:
                resumption.go_on(self._searches.pop(0), should_stop)
        except ProofInterruptedError:
            self._log.warn(f"the point in {self._name} was not yet proved again. The checkpoint is unchanged")
            return record.result(StopReason.INTERRUPTED)
        return resumption.finished or resumption.snapshot

    def begin(self, run: Saveable, record: Record) -> None:
        """Give the method its state back, and make sure that the location can be written."""
        with as_input_errors(f"write a checkpoint in {self._name}"):
            if self._resumption and self._resumption.is_same_lowering:
                run.state = self._resumption.state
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

    def last_saved(self, key: str, program: Program) -> Snapshot | None:
        """The search as the last checkpoint has it, but with no point that this run has not proved."""
        self._finish_writing()
        try:
            checkpoint = self._archive.read()
        except (OSError, CheckpointError) as error:
            self._log.warn(f"the last checkpoint cannot be read: {error}")
            return None
        if checkpoint is None:
            return None
        for saved in checkpoint.manifest.searches:
            if saved.key == key:
                snapshot = self._checked(saved, program)
                # A checkpoint with a higher number than the one read is this run's own.
                return snapshot if checkpoint.number > self._inherited else snapshot._replace(incumbent=None)
        return None

    def loss(self) -> str | None:
        """Why the run must stop, if the location is no longer its own."""
        return str(TakenOverError(self._archive.store)) if self._archive.is_lost else None

    def is_due(self) -> bool:
        return perf_counter() >= self._due and not (self._writer and self._writer.is_alive())

    def save_in_background(
        self, result: Result, state: dict[str, Any], searches: Iterable[MovableSearch]
    ) -> None:
        self._due = perf_counter() + self._settings.checkpoint_every
        writer = threading.Thread(target=self._write, args=self._gather(result, state, searches))
        if started(writer):
            self._writer = writer
        else:
            writer.run()

    def save(self, result: Result, run: Saveable) -> None:
        """If the coordinator dies meanwhile, the search comes back to this process for a second try."""
        self._finish_writing()
        self._last_problem = ""
        for _ in range(2):
            error = self._write(*self._gather(result, run.state, run.searches()))
            if not isinstance(error, CoordinatorLostError):
                break
        else:
            self._log.warn(f"no checkpoint was written in {self._name}: the coordinator was lost")
        if error is None and result.stop_reason not in FINAL_REASONS:
            self._say_saved()

    @contextlib.contextmanager
    def saving_on_error(self, run: Saveable, record: Record) -> Iterator[None]:
        """A callback that raises, or workers that cannot start, must not cost the search so far."""
        try:
            yield
        except Exception:
            with contextlib.suppress(Exception):
                self.save(record.result(StopReason.INTERRUPTED), run)
            raise

    def close(self) -> None:
        self._finish_writing()
        self._archive.close()

    def _gather(
        self, result: Result, state: dict[str, Any], searches: Iterable[MovableSearch]
    ) -> tuple[dict[str, Any], list[SavedSearch]]:
        saved = [_saved_search(s.key, s.program, s.snapshot()) for s in searches]
        for waiting in self._searches if state else []:  # a method that keeps its state will ask for it again
            parts = list(waiting.snapshot.parts)  # `take_other` empties the list, perhaps during the write
            saved.append(waiting._replace(snapshot=waiting.snapshot._replace(parts=parts)))
        return run_to_json(self._model, self._settings, result, state), saved

    def _say_saved(self) -> None:
        store = self._archive.store
        keys = " (add the keys that you gave in it)" if store.has_secrets else ""
        self._log.info(f"Saved. Continue with: sipdist resume {_quoted(store.name)}{keys}")

    def _write(self, run: dict[str, Any], searches: list[SavedSearch]) -> Exception | None:
        try:
            self._archive.write(run, searches)
        except (CancelledError, TakenOverError, CoordinatorLostError) as error:  # the run deals with these
            return error
        except (OSError, MemoryError, CheckpointError) as error:
            problem = getattr(error, "strerror", None) or str(error) or "out of memory"
            if problem != self._last_problem:
                self._log.warn(f"no checkpoint was written in {self._name}, so the last one stays: {problem}")
            self._last_problem = problem
            return error
        self._last_problem = ""
        return None

    def _finish_writing(self) -> None:
        if self._writer:
            self._archive.cancel.set()
            self._writer.join()
            self._archive.cancel.clear()
            self._writer = None

    def _checked(self, search: SavedSearch, program: Program) -> Snapshot:
        from .resuming import checked_snapshot

        return checked_snapshot(search, program, self._name)


def _saved_search(key: str, program: Program, snapshot: Snapshot) -> SavedSearch:
    return SavedSearch(key, program.variable_count + 1, program.cell_width, snapshot)


def _quoted(location: str) -> str:
    """As one word for the shell, which no command takes for a flag."""
    word = f"./{location}" if location.startswith("-") else location
    return f'"{word}"' if os.name == "nt" else shlex.quote(word)
