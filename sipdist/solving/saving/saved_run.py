"""The part of a checkpoint that is about the run as a whole, and whether a new call may continue it."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import InputError
from ...formats.serialization import model_fingerprint, model_from_json
from ...modelling.model import Model
from ...nodes.magnitudes import HUGE
from ...results.result import Result
from ...results.result_file import result_from_json
from ...results.tolerances import TOLERANCES
from ...scheduler.manifest import field
from ..settings import Settings, checked
from .corrections import (
    REVISION,
    earlier_fingerprint,
    has_corrected_term,
    reads_the_same_text,
    with_conditionals,
)

KEPT_SETTINGS = (*TOLERANCES, "seed", "method", "checkpoint_every")


class SavedRun(NamedTuple):
    model: Model  # with today's meaning
    settings: Settings
    result: Result
    state: dict[str, Any]
    earlier: Model | None = None  # as it was written, if that was under an earlier revision of meanings


def run_to_json(model: Any, settings: Settings, result: Result, state: dict[str, Any]) -> dict[str, Any]:
    """The model is JSON already. The state becomes text: it is private, and may hold infinities."""
    kept = {name: getattr(settings, name) for name in KEPT_SETTINGS}
    kept["checkpoint_every"] = min(settings.checkpoint_every, HUGE)  # JSON has no infinity
    text = json.dumps(state, default=lambda array: array.tolist())
    data = {"model": model, "settings": kept, "result": result.to_json(), "method_state": text}
    return data | {"revision": REVISION}


def run_from_json(data: dict[str, Any], location: str) -> SavedRun:
    try:
        saved = field(data, "settings", dict)
        if missing := [name for name in KEPT_SETTINGS if saved.get(name) is None]:
            raise ValueError(f'"{missing[0]}" is missing')
        settings = Settings(**checked({"checkpoint": location, **{k: saved[k] for k in KEPT_SETTINGS}}))
        state = field({"state": json.loads(field(data, "method_state", str))}, "state", dict)
        model, result = model_from_json(data.get("model")), result_from_json(data.get("result"))
        if "revision" not in data:
            return SavedRun(model_from_json(with_conditionals(data["model"])), settings, result, state, model)
        if field(data, "revision", int) > REVISION:
            raise ValueError("a later release wrote it, which may give its model another meaning")
    except (ValueError, RecursionError) as error:
        raise InputError(f"the checkpoint in {location} cannot be read: {error}") from None
    return SavedRun(model, settings, result, state)


def is_outdated(saved: SavedRun, model: Model) -> bool:
    """Whether the checkpoint is of this model, but from a release that gave the model another meaning.

    Its boxes and bounds may then be false.
    """
    if saved.earlier is None:
        return False
    return has_corrected_term(model) if _is_same(saved, model) else reads_the_same_text(model, saved.earlier)


def _is_same(saved: SavedRun, model: Model) -> bool:
    if model is saved.model:
        return True
    found = {model_fingerprint(other) for other in (saved.model, saved.earlier) if other}
    return model_fingerprint(model) in found or earlier_fingerprint(model) in found


def outdated_warning(location: str) -> str:
    return f"the bounds in {location} may be false: an earlier release gave this model another meaning"


def continued_settings(saved: SavedRun, model: Model, given: dict[str, Any], location: str) -> Settings:
    """The saved settings, changed as far as the boxes already discarded allow.

    A box dropped under one tolerance is dropped under any looser one. Under a tighter one the bounds would
    stay true, but the gap might never close. `eq_tol` is part of the problem: a looser one may lower
    the optimum, and a tighter one may rule the point out.
    """
    if not (_is_same(saved, model) or is_outdated(saved, model)):
        raise InputError(
            f"{location} holds a checkpoint of another model ({saved.model.name}). "
            "Choose another location, or remove it to start again"
        )
    settings = replace(saved.settings, **given)
    for name in TOLERANCES:
        before, now = getattr(saved.settings, name), getattr(settings, name)
        if name == "eq_tol" and now != before:
            why = "another value makes another problem"
        elif now < before:
            why = "boxes were discarded under it, and a tighter one might need them"
        else:
            continue
        raise InputError(
            f"the run in {location} has {name} {before:g} and cannot continue with {now:g}: {why}. "
            "Start again in another location"
        )
    return settings
