"""What a result holds beside its keys: its model, and an explanation that is worked out when first read."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from ..modelling.model import Model

_EXPLAINED = frozenset({"worst_cases", "sensitivities", "conflict", "advice", "__dict__"})
_get, _set = object.__getattribute__, object.__setattr__


class Deferring:
    """Neither is compared or pickled. They are slots, so that `vars` gives the keys alone."""

    __slots__ = ("_model", "_pending")

    _model: Model | None
    _pending: Callable[[], dict[str, Any]] | None

    def __new__(cls, *_: Any, **__: Any) -> Self:
        new = object.__new__(cls)
        _set(new, "_model", None)
        _set(new, "_pending", None)
        return new

    def about(self, model: Model | None) -> Self:
        """Private. Keep the model, for pictures."""
        _set(self, "_model", model)
        return self

    def defer(self, explain: Callable[[], dict[str, Any]]) -> Self:
        """Private. `explain` gives new values for some of the keys that explain."""
        _set(self, "_pending", explain)
        return self

    if not TYPE_CHECKING:  # or any attribute would pass

        def __getattribute__(self, name: str) -> Any:
            if name in _EXPLAINED and (explain := _get(self, "_pending")):
                _get(self, "__dict__").update(explain())  # after Ctrl-C it is still pending
                _set(self, "_pending", None)
            return _get(self, name)

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self))

    def __copy__(self) -> Self:
        return type(self)(**vars(self)).about(self._model)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return type(self)(**copy.deepcopy(vars(self), memo)).about(self._model)
