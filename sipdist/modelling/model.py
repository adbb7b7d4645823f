"""A model: variables, parameters, an objective and constraints."""

from __future__ import annotations

import copy
import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, Self

from ..errors import InputError
from ..nodes.operations import Op
from ..text import plain
from .contents import Contents, Declaration
from .expressions import Constraint, Expression, as_expression
from .functions import array
from .ranges import Range, Symbol, make_range
from .refusing.refusals import located
from .symbolic import Predicate, Symbolic, upper
from .terms import PARAMETERS, VARIABLES, topological

MAX_SYMBOLS = 1_000_000


class _Mark:
    """Carried by the expressions of a model and of its copies."""

    is_shared = False  # there is a copy
    has_diverged = False  # a symbol has been declared since, so not all of them have it

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class Model(Contents):
    """An optimization problem whose constraints must hold for every value of its parameters.

    Printing it shows what it holds. A copy, shallow or deep, takes the variables and parameters declared
    so far, and changes on its own. A method given something that it cannot use, such as an expression of
    another model, raises `InputError`.

    Attributes:
        name: Shown in the log and in pictures.
    """

    def __init__(self, name: str = "model") -> None:
        super().__init__(name)
        self.read_as_format_1: Callable[[], Model] | None = None  # set by the reader, until a change
        self._mark = _Mark()
        self._label_uses = {"objective": 1}  # a result's name for a worst-case objective
        self._symbol_names: set[str] = set()
        self._own_nodes: set[Expression] = set()  # those whose symbols have been checked

    def variable(
        self, name: str, low: Any = None, high: Any = None, size: int | tuple[int, ...] | None = None
    ) -> Any:
        """Declare a quantity for the solver to choose, or an array of them.

        Args:
            name: Its key in the result. No other variable or parameter may have it.
            low: The lower end of its range: a number, a constant such as `sd.pi`, or an array of them.
                An end left out is infinite.
            high: The upper end, likewise.
            size: A length or `(rows, columns)`. By default, the shape of the ends.

        Returns:
            An `Expression`, or a NumPy array of them.

        Raises:
            InputError: The name is taken, the range is empty, or the ends do not fit the size.
        """
        return self._declare_shaped(name, low, high, size, is_parameter=False)

    def parameter(self, name: str, low: Any, high: Any, size: int | tuple[int, ...] | None = None) -> Any:
        """Declare a quantity, or an array of them, for every value of which the constraints must hold.

        It takes and returns what `variable` does. The ends may be equal. An end that is `None` or
        infinite leaves every real number on that side in the range.
        """
        return self._declare_shaped(name, low, high, size, is_parameter=True)

    def require(self, *constraints: Any, name: str | None = None) -> None:
        """Add constraints. Each must hold for every value of its own parameters.

        Args:
            *constraints: Comparisons by `<=`, `>=` or `==`, or arrays or lists of them. An equality holds
                to within the `eq_tol` of `solve`.
            name: Their label in results and reports, by default "constraint 1" and so on. A label that
                is already taken gets a number, as in "order #2".

        Raises:
            InputError: One holds parameters and no variable. That is for `restrict`.
        """
        found = self._own_constraints(constraints, "require")
        for constraint in found:
            if constraint.expression.holds == PARAMETERS:
                raise InputError(
                    f"`{constraint}` holds no variable. To shape the parameter set, use model.restrict"
                )
        for constraint in found:
            self.add(constraint, name or f"constraint {len(self.constraints) + 1}")

    def restrict(self, *constraints: Any, name: str | None = None) -> None:
        """Keep only the parameter values that satisfy these constraints. Even an equality is exact.

        It takes what `require` does. The default labels are "restriction 1" and so on.

        Raises:
            InputError: One holds a variable, or no parameter.
        """
        found = self._own_constraints(constraints, "restrict")
        for constraint in found:
            if constraint.expression.holds & VARIABLES:
                raise InputError(
                    f"`{constraint}` holds a variable, and a parameter set that depends on the variables "
                    "is not supported. For an ordinary constraint, use model.require"
                )
            if not constraint.expression.holds:
                raise InputError(f"`{constraint}` holds no parameter to restrict")
        for constraint in found:
            self.add(constraint, name or f"restriction {len(self.restrictions) + 1}")

    def minimize(self, objective: Any) -> None:
        """Set the objective, one expression, in place of any earlier one.

        If it holds parameters, its greatest value over them is minimized.
        """
        self._set_objective(objective, maximizing=False)

    def maximize(self, objective: Any) -> None:
        """Set the objective, one expression, in place of any earlier one.

        If it holds parameters, its least value over them is maximized.
        """
        self._set_objective(objective, maximizing=True)

    def declare(
        self, name: str, shape: tuple[int, ...], ranges: Sequence[Range], is_parameter: bool
    ) -> list[Expression]:
        """Private. Add one symbol for each range, row by row."""
        if not isinstance(name, str) or not name or plain(name) != name:
            raise InputError(f"a name must be printable text, not {name!r}")
        if name in self.declarations:
            raise InputError(f"{name} is declared twice")
        family = self.parameters if is_parameter else self.variables
        symbols = [
            Symbol(name + "".join(f"[{i}]" for i in position), index, *extent)
            for index, (position, extent) in enumerate(
                zip(product(*map(range, shape)), ranges, strict=True), len(family)
            )
        ]
        for symbol in symbols:
            if symbol.name in self._symbol_names:
                raise InputError(f"{symbol.name} is declared twice")
        self._symbol_names.update(symbol.name for symbol in symbols)
        self.read_as_format_1, self._mark.has_diverged = None, self._mark.is_shared
        family += symbols
        self.declarations[name] = Declaration(shape, symbols, is_parameter)
        operation, holds = (Op.PARAMETER, PARAMETERS) if is_parameter else (Op.VARIABLE, VARIABLES)
        return [Expression(operation, (), symbol, holds, self._mark) for symbol in symbols]

    def check_shape(self, name: str, shape: tuple[Any, ...]) -> None:
        """Private. Refuse a shape before anything of that size is built."""
        if len(shape) > 2 or not all(isinstance(n, numbers.Integral) and int(n) > 0 for n in shape):
            raise InputError(f"the size of {name} must be one or two positive whole numbers")
        if len(self.variables) + len(self.parameters) + math.prod(map(int, shape)) > MAX_SYMBOLS:
            raise InputError(f"{name} is too large: the limit is {MAX_SYMBOLS:,} variables and parameters")

    def add(self, constraint: Constraint, label: str) -> None:
        """Private. File a constraint or a restriction, by what it holds, under a label of its own."""
        unique = label = plain(str(label))
        while unique in self._label_uses:
            self._label_uses[label] += 1
            unique = f"{label} #{self._label_uses[label]}"
        self._label_uses[unique] = 1
        family = self.restrictions if constraint.expression.holds == PARAMETERS else self.constraints
        family.append(Constraint(constraint.expression, constraint.is_equality, unique))
        self.read_as_format_1 = None

    def format_1_reading(self) -> Model | None:
        """Private. The model that its Minibex text gave when format 1 checkpoints were written.

        None if it has no such text, has changed since it was read, or would have been refused then.
        """
        try:
            return None if self.read_as_format_1 is None else self.read_as_format_1()
        except InputError:
            return None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_own_nodes": set()}

    def __copy__(self) -> Self:
        self._mark.is_shared = True
        twin = object.__new__(type(self))
        for name, value in vars(self).items():
            vars(twin)[name] = copy.copy(value) if isinstance(value, (list, dict, set)) else value
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Expressions never change, so only attributes that the user added are copied in depth."""
        twin = memo[id(self)] = copy.copy(self)
        for name in vars(self).keys() - vars(Model()).keys():
            vars(twin)[name] = copy.deepcopy(vars(self)[name], memo)
        return twin

    def _declare_shaped(self, name: str, low: Any, high: Any, size: Any, is_parameter: bool) -> Any:
        if size is None and not hasattr(low, "__len__") and not hasattr(high, "__len__"):
            return self.declare(name, (), [_range(name, low, high)], is_parameter)[0]
        if high is None and isinstance(low, tuple) and len(low) == 2 and size != 2:
            raise InputError(f"give the two ends of the range of {name} as two arguments, not as a pair")
        from .calls.arrays import broadcast_ends, common_shape  # NumPy is slow to import

        if size is None:
            shape = common_shape(name, low, high)
        else:
            shape = tuple(size) if isinstance(size, (tuple, list)) else (size,)
        self.check_shape(name, shape)
        shape = tuple(map(int, shape))
        ends = broadcast_ends(name, low, high, shape)
        ranges = [_range(name, *pair) for pair in ends] * (math.prod(shape) // len(ends))
        return array(self.declare(name, shape, ranges, is_parameter)).reshape(shape)[()]

    def _own_constraints(self, items: Any, method: str) -> list[Constraint]:
        try:
            found = list(_constraints_in(items, method))
        except InputError as error:
            raise located(error) from None
        self._check_owner([constraint.expression for constraint in found])
        return found

    def _set_objective(self, objective: Any, maximizing: bool) -> None:
        if not isinstance(objective, Symbolic) and hasattr(objective, "item"):
            if objective.size != 1:
                raise InputError(
                    "the objective must be one expression, not an array: sum it, or take its max"
                )
            objective = objective.item()
        try:
            expression = as_expression(objective)
        except InputError as error:
            raise located(error) from None
        self._check_owner([expression])
        self.objective, self.maximizing, self.read_as_format_1 = expression, maximizing, None

    def _check_owner(self, expressions: list[Expression]) -> None:
        for expression in expressions:
            if expression.holds and expression.owner is not self._mark:
                raise InputError(f"`{expression}` holds variables or parameters of another model")
        if self._mark.has_diverged:
            self._check_symbols(expressions)

    def _check_symbols(self, expressions: list[Expression]) -> None:
        nodes = topological(expressions, known=self._own_nodes)
        for node in nodes:
            if node.holds and not node.operands:
                family, symbol = self.variables if node.holds == VARIABLES else self.parameters, node.payload
                if symbol.index >= len(family) or family[symbol.index] is not symbol:
                    raise InputError(
                        f"{symbol.name} belongs to another model: it was declared after the copy"
                    )
        self._own_nodes.update(nodes)


def _constraints_in(items: Any, method: str) -> Iterator[Constraint]:
    for item in items:
        if isinstance(item, Constraint):
            yield item
        elif isinstance(item, Predicate):
            yield from upper("calls.logic").constraints_of(item)
        elif hasattr(item, "__iter__") and not isinstance(item, (str, bytes)):
            yield from _constraints_in(getattr(item, "flat", item), method)
        else:
            raise InputError(f"{method} takes constraints such as `x + y <= 1`, not {item!r}")


def _range(name: str, low: Any, high: Any) -> Range:
    def end(value: Any, infinity: float) -> Expression | None:
        if value is None or (isinstance(value, numbers.Real) and value == infinity):
            return None
        try:
            return as_expression(value)
        except InputError as error:
            raise InputError(f"in the range of {name}: {error}") from None

    return make_range(name, end(low, -math.inf), end(high, math.inf))
