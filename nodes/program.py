"""A model as flat arrays: all that the search knows of it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# The function f(x, y) - z, where z is the variable after the model's own. A worst-case objective with kinks
# is the greatest of several such pieces, which come first and have the same parameters.
OBJECTIVE = 0


@dataclass(frozen=True, eq=False)
class Parts:
    """Another form of some functions: g(x, y) = combiner(x, part_1(x, y), ...).

    A combiner knows its parts as the first parameters. g is defined wherever it and its parts are.
    """

    combiners: Integers  # (functions with parts,) terms
    owners: Integers  # (functions with parts,) in order
    counts: Integers  # (functions with parts,) how many of the parts each has
    roots: Integers  # (parts,) terms
    parameters: Integers  # (parts, most parameters) some of the owner's, padded with -1
    restrictions: Integers  # (parts, most restrictions) the program's roots that shape those, padded with -1


_NONE, _NO_ROWS = np.empty(0, np.int64), np.empty((0, 0), np.int64)
NO_PARTS = Parts(_NONE, _NONE, _NONE, _NONE, _NO_ROWS, _NO_ROWS)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize z subject to |function| <= band, or function <= 0, for all of each function's parameters.

    The terms form one graph, operands first. The roots are the functions and then the restrictions,
    which hold parameters alone and shape their set. Only a function with no parameters may be an equality.
    """

    operations: Integers  # (terms,) Op, perhaps with IN_BRANCH
    operands: Integers  # (terms, 2) earlier terms; a variable or parameter holds its index in the first
    constants: Floats  # (terms, 2) encloses a constant, or the exponent of a power
    roots: Integers  # (functions + restrictions,)
    is_equality: (
        Integers  # (functions + restrictions,) a function within eq_tol of zero; a restriction exactly zero
    )
    sources: Integers  # (functions,) the model's constraint that each comes from; -1 for the objective
    function_parameters: Integers  # (functions, cell dimension) each one's parameters, padded with -1
    function_restrictions: (
        Integers  # (functions, most restrictions) the roots that shape those, padded with -1
    )
    outer_variables: Floats  # (variables + 1, 2) holds each true range; z comes last
    inner_variables: Floats  # (variables + 1, 2) lies in each true range; reversed if no double does
    outer_parameters: Floats  # (parameters, 2)
    inner_parameters: Floats  # (parameters, 2)
    eq_tol: float
    tables: Floats  # (rows, 2) see `functions/lookup.py`; a table's term has its first row and the next one's
    # These two add nothing to its meaning:
    parts: Parts
    tails: Floats  # for the first terms, the double nearest to a constant less its lower end; or NaN

    @property
    def variable_count(self) -> int:
        """The model's own variables, without z."""
        return len(self.outer_variables) - 1

    @property
    def function_count(self) -> int:
        return len(self.sources)

    @property
    def objective_count(self) -> int:
        """The pieces of the objective."""
        return int(np.count_nonzero(self.sources < 0))

    @property
    def cell_width(self) -> int:
        """The most parameters that one function has."""
        return int(self.function_parameters.shape[1])

    def fingerprint(self) -> str:
        """Equal for programs that give the same meaning to a paving or a sample."""
        digest = hashlib.sha256()
        for field in fields(self):
            if field.name in ("parts", "tails") or (field.name == "tables" and not len(self.tables)):
                continue
            value = np.asarray(getattr(self, field.name))
            digest.update(repr(value.shape).encode() + value.tobytes())
        return digest.hexdigest()
