"""Carries out one request: lowering, restoring, searching, and the last checkpoint."""

from __future__ import annotations

import contextlib
import mmap
import sys
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from ..cluster.placement import place
from ..errors import InputError, SolverError
from ..lowering.polling import Poller, StoppedError
from ..lowering.programs import lower, lower_variables
from ..methods import METHODS, run_method
from ..modelling.contents import summarize
from ..modelling.model import Model
from ..nodes.boxes import Boxes
from ..nodes.options import DEFAULT_TECHNIQUES, SearchOptions, Technique
from ..results.result import Result
from ..scheduler.state import Snapshot, StopReason
from ..text import suggestion
from .explanation import UNSTARTED, Explanation
from .progress import Log
from .record import Record
from .run import ActiveRun, Services
from .settings import Settings
from .signals import Signals
from .starting import Start, start_point, try_start
from .stopping import CutShortError, Stopper
from .workers import Workers

if TYPE_CHECKING:
    from ..nodes.searcher import Searcher
    from .saving.saver import Saver

Callback = Callable[[Result], object]

SPARE_BYTES = 16 << 20
FEW_PARAMETERS = 2  # with more, an explanation cannot count on a grid, and starts from the run's samples


class Request(NamedTuple):
    """One call of `solve` or `resume`; benchmarks use it to choose techniques."""

    model: Model | None  # None for the checkpoint's
    given: dict[str, Any]  # the settings that were given, checked
    start: Start | None = None
    callback: Callback | None = None
    techniques: frozenset[Technique] = DEFAULT_TECHNIQUES


def execute(request: Request, log: Log, signals: Signals) -> Result:
    """The caller holds the signals, so that it can finish its own output before they act."""
    model, settings = request.model, Settings(**request.given)
    _check_method(settings.method)
    placement = place(settings.workers, settings.address)
    if placement and (obstacle := placement.obstacle()):
        raise InputError(f"{obstacle}. With --workers 1 and no --address, one process searches")
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(log.close)
        saver = None
        if settings.checkpoint is not None:
            from .saving.saver import Saver

            saver = Saver(settings.checkpoint, log, must_exist=model is None)
            cleanup.callback(saver.close)
            model, settings = saver.agree(model, request.given)
            _check_method(settings.method)
        assert model is not None
        point = None if request.start is None else start_point(model, request.start, log)
        _introduce(model, settings, log)
        searcher_type = _load_searcher(log)
        signals.catch()
        started = perf_counter()
        record = _lowered(model, settings, signals, started, saver)
        if isinstance(record, Result):
            return record
        lowered = perf_counter()
        root = Snapshot.at_root(record.program)
        snapshot = saver.restore(record, signals.is_overdue) if saver else root
        if isinstance(snapshot, Result):
            assert saver is not None
            allowance = Stopper(settings, signals, perf_counter(), 0).allowance(record)
            return Explanation(record, allowance, earlier=saver.earlier).of(snapshot.about(record.model))
        started += perf_counter() - lowered  # or resumes with a short limit would never get to search
        stopper = Stopper(settings, signals, started, record.nodes)
        workers = Workers(placement, log, saver.last_saved if saver else None, stopper)
        cleanup.callback(workers.close)
        options = SearchOptions(settings.abs_tol, settings.rel_tol, settings.seed, request.techniques)
        services = Services(log, stopper, workers, saver, request.callback, searcher_type)
        return _carry_out(ActiveRun(record, options, snapshot, services), record, services, point)


def _lowered(
    model: Model, settings: Settings, signals: Signals, started: float, saver: Saver | None
) -> Record | Result:
    """A new record, or the result of a stop that comes first. Saved work waits for the whole program."""
    stopper = Stopper(settings, signals, started, 0)
    must_finish = saver is not None and saver.holds_work  # or its point could not be proved, nor reported
    try:
        program = lower(model, settings.eq_tol, None if must_finish else Poller(stopper.should_stop))
    except StoppedError:
        record = Record(model, lower_variables(model, settings.eq_tol), settings, started)
        result = replace(record.result(stopper.reason(record)), advice=UNSTARTED).about(record.model)
        if saver:
            saver.save_unstarted(result, record.program)
        return result
    return Record(model, program, settings, started)


def _carry_out(run: ActiveRun, record: Record, services: Services, point: list[float] | None) -> Result:
    saver, stopper = services.saver, services.stopper
    if saver:
        saver.begin(run, record)
    with saver.saving_on_error(run, record) if saver else contextlib.nullcontext():
        try:
            with _spare_memory():
                _search(run, record, point, services.log)
        except MemoryError:
            stopper.stop(StopReason.MEMORY_LIMIT)
            services.log.warn("the system gives no more memory, so the search stops")
        except SolverError as error:
            stopper.fail(str(error))
        finally:
            run.release()
    record.workers = max(1, services.workers.searched)
    reason = stopper.reason(record) or StopReason.PRECISION_LIMIT
    explanation = Explanation(record, stopper.allowance(record), _lowest_boxes(run, reason))
    if saver:
        saver.save(explanation.of(record.result(reason)), run)
    services.workers.close()
    failure = stopper.failure or (saver.loss() if saver else None)
    return _unless_failed(explanation.of(record.result(reason)), failure, services.log)


def _lowest_boxes(run: ActiveRun, reason: StopReason) -> Boxes | None:
    if reason is not StopReason.FINISHED:
        with contextlib.suppress(MemoryError):
            return run.lowest_boxes()
    return None


def _search(run: ActiveRun, record: Record, point: list[float] | None, log: Log) -> None:
    if point is not None:
        try_start(run, point, log)
    run_method(run, record.settings.method)
    if record.incumbent:
        # Both are proofs for the same point, so either may be reported.
        sharper = run.searcher.sharpened(record.incumbent)
        record.incumbent = sharper if sharper.value <= record.incumbent.value else record.incumbent
        record.improve(record.lower_bound, None)
        if record.program.cell_width > FEW_PARAMETERS:
            record.samples = run.searcher.samples()
    run.reraise()


def _spare_memory() -> contextlib.AbstractContextManager[object]:
    """Never touched, and given back when the search ends: room for the result and the last checkpoint."""
    try:
        return mmap.mmap(-1, SPARE_BYTES, access=mmap.ACCESS_COPY)
    except OSError:
        return contextlib.nullcontext()


def _unless_failed(result: Result, failure: str | None, log: Log) -> Result:
    if failure and result.stop_reason == StopReason.INTERRUPTED:
        error = CutShortError(failure)
        error.result = result
        raise error
    if failure:
        log.warn(failure)
    return result


def _check_method(name: str) -> None:
    if name not in METHODS:
        hint = suggestion(name, METHODS) or "."
        raise InputError(f"there is no method {name!r}{hint} The methods are {', '.join(METHODS)}")


def _introduce(model: Model, settings: Settings, log: Log) -> None:
    if log.quiet:
        return
    log.info(f"{model.name}: {summarize(model)}")
    for note in model.notes:
        log.info(f"note: {note}")
    if not model.parameters and not any("no parameters" in note for note in model.notes):
        log.info("note: the model declares no parameters, so it is solved as a plain problem")
    log.info(f"Settings: {settings.summary()}")


def _load_searcher(log: Log) -> type[Searcher]:
    from ..nodes.compiler import CompilerError, load_kernels

    if not sys.float_info.min / 2 > 0:  # outward rounding needs subnormal numbers, such as this one
        raise SolverError("a library has switched on flush-to-zero here, so no rounding can be trusted")
    try:
        load_kernels(log.notice)
    except CompilerError as error:
        raise SolverError(str(error)) from None
    from ..nodes.searcher import Searcher

    return Searcher
