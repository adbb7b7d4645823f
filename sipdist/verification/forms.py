"""Functions of the parameters alone, as weighted sums of atoms. An atom is one nonlinear operation on forms.

With the variables at a point, most of a model's terms collapse into weights. Each rule here keeps the value
wherever the original is defined. It may widen the domain, which has its own proof.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from itertools import count
from weakref import WeakValueDictionary

from flint import arb, fmpq

from ..multiprecision.balls import Number, exact_if_possible, is_zero, shortened, whole_power
from ..nodes.operations import Op

KINKS = frozenset({Op.ABS, Op.MAX, Op.CONDITIONAL})


class Atom:
    """`payload` is a parameter's axis or a whole exponent. `serial` is above those of all atoms below."""

    __slots__ = ("__weakref__", "axes", "operands", "operation", "payload", "serial")

    def __init__(self, operation: Op, operands: tuple[Form, ...], payload: int) -> None:
        self.operation, self.operands, self.payload = operation, operands, payload
        self.serial = next(_SERIALS)
        self.axes: frozenset[int] = frozenset().union(*(o.axes for o in operands)) or frozenset([payload])


class Form:
    def __init__(self, constant: Number = 0, terms: dict[Atom, Number] | None = None) -> None:
        self.constant: Number = fmpq(constant) if type(constant) is int else constant
        self.terms = terms or {}

    @cached_property
    def axes(self) -> frozenset[int]:
        return frozenset().union(*(atom.axes for atom in self.terms))

    @cached_property
    def key(self) -> Hashable:
        """Equal only for the same function."""
        return _identity(self.constant), frozenset((atom, _identity(w)) for atom, w in self.terms.items())

    @property
    def is_zero(self) -> bool:
        return not self.terms and is_zero(self.constant)

    @property
    def lone_atom(self) -> Atom | None:
        """The atom of which the form is a multiple, if there is one."""
        return next(iter(self.terms)) if len(self.terms) == 1 and is_zero(self.constant) else None

    def without(self, atom: Atom) -> Form:
        return Form(self.constant, {other: w for other, w in self.terms.items() if other is not atom})

    def scaled(self, factor: Number) -> Form:
        if is_zero(factor):
            return Form()
        terms = {atom: shortened(weight * factor) for atom, weight in self.terms.items()}
        return Form(0 if is_zero(self.constant) else shortened(self.constant * factor), terms)

    def __neg__(self) -> Form:
        return self.scaled(-1)

    def __add__(self, other: Form) -> Form:
        return total([self, other])

    def __sub__(self, other: Form) -> Form:
        return total([self, -other])

    def __mul__(self, other: Form) -> Form:
        if not (self.terms and other.terms):
            return self.scaled(other.constant) if self.terms else other.scaled(self.constant)
        (first, a), (second, b) = _factored(self), _factored(other)
        product = a**2 if a.key == b.key else atom_of(Op.MUL, (a, b))
        return product.scaled(first * second)

    def __pow__(self, exponent: int) -> Form:
        if exponent in (0, 1):
            return self if exponent else Form(1)
        if not self.terms:
            size = whole_power(self, abs(exponent), Form.__mul__).constant
            return Form(size if exponent > 0 else arb.nan() if is_zero(size) else 1 / size)
        factor, base = _factored(self)
        return _power(base, exponent) * Form(factor) ** exponent


_SERIALS = count()
_ATOMS: WeakValueDictionary[Hashable, Atom] = WeakValueDictionary()  # so that like atoms are one, and cancel


def _identity(number: Number) -> Hashable:
    """Two balls that look alike may stand for different numbers."""
    return (int(number.p), int(number.q)) if type(number) is fmpq else id(number)


def _factored(form: Form) -> tuple[Number, Form]:
    atom = form.lone_atom
    return (fmpq(1), form) if atom is None else (form.terms[atom], alone(atom))


def _power(base: Form, exponent: int) -> Form:
    if (atom := base.lone_atom) is not None:
        if atom.operation is Op.INTEGER_POWER:
            return atom.operands[0] ** (atom.payload * exponent)
        if atom.operation in (Op.ABS, Op.SQRT) and exponent % 2 == 0:
            return atom.operands[0] ** (exponent if atom.operation is Op.ABS else exponent // 2)
    return atom_of(Op.INTEGER_POWER, (base,), exponent)


def alone(atom: Atom) -> Form:
    return Form(0, {atom: fmpq(1)})


def atom_of(operation: Op, operands: tuple[Form, ...], payload: int = 0) -> Form:
    key = (operation, payload, *(operand.key for operand in operands))
    if (atom := _ATOMS.get(key)) is None:
        atom = _ATOMS[key] = Atom(operation, operands, payload)
    return alone(atom)


def parameter(axis: int) -> Form:
    return atom_of(Op.PARAMETER, (), axis)


def total(forms: Iterable[Form]) -> Form:
    constant, terms = fmpq(0), dict[Atom, Number]()
    for form in forms:
        constant = shortened(constant + form.constant)
        for atom, weight in form.terms.items():
            terms[atom] = shortened(terms[atom] + weight) if atom in terms else weight
    return Form(constant, {atom: weight for atom, weight in terms.items() if not is_zero(weight)})


def apply(operation: Op, *operands: Form) -> Form:
    """A function of forms. The only kinks that it leaves are those of `KINKS`."""
    first, last = operands[0], operands[-1]
    if operation is Op.MUL:
        return first * last
    if operation is Op.MIN:
        return -apply(Op.MAX, -first, -last)
    if operation is Op.LOGADDEXP:
        return last + apply(Op.SOFTPLUS, first - last)
    if operation is Op.SIGN:
        return apply(Op.CONDITIONAL, first, apply(Op.CONDITIONAL, -first, Form(0), Form(-1)), Form(1))
    if operation is Op.POW and not last.terms and is_zero(2 * last.constant - 1):
        return apply(Op.SQRT, first)
    if operation in KINKS:
        test, at_most_zero, above_zero = branches(operation, operands)
        if not test.terms and (test.constant <= 0 or test.constant > 0):
            return at_most_zero if test.constant <= 0 else above_zero
    if any(operand.terms for operand in operands):
        return atom_of(operation, operands)
    return Form(exact_if_possible(operation, *(operand.constant for operand in operands)))


def branches(operation: Op, operands: tuple[Form, ...]) -> tuple[Form, Form, Form]:
    """A kink's test, its value where that is at most zero, and its value elsewhere."""
    if operation is Op.ABS:
        return operands[0].scaled(2), -operands[0], operands[0]
    if operation is Op.MAX:
        return operands[0] - operands[1], operands[1], operands[0]
    return operands[0], operands[1], operands[2]


def atoms_below(
    forms: Iterable[Form], atoms_in: Callable[[Form], Iterable[Atom]] = lambda form: form.terms
) -> list[Atom]:
    """Each once, after those of its operands."""
    found: set[Atom] = set()
    stack = list(forms)
    while stack:
        for atom in atoms_in(stack.pop()):
            if atom not in found:
                found.add(atom)
                stack += atom.operands
    return sorted(found, key=lambda atom: atom.serial)


def substituted(forms: list[Form], replacements: Mapping[Atom, Form]) -> list[Form]:
    """All at once: nothing is replaced within a replacement."""
    return rewritten(forms, lambda atom, _: replacements.get(atom))


def rewritten(forms: list[Form], rule: Callable[[Atom, tuple[Form, ...]], Form | None]) -> list[Form]:
    """In one pass from the bottom up. The rule gets each atom with its new operands, and may replace it."""
    new: dict[Atom, Form] = {}

    def rebuilt(form: Form) -> Form:
        if new.keys().isdisjoint(form.terms):
            return form
        parts = (new.get(atom, alone(atom)).scaled(weight) for atom, weight in form.terms.items())
        return total([Form(form.constant), *parts])

    for atom in atoms_below(forms):
        operands = tuple(map(rebuilt, atom.operands))
        if (replacement := rule(atom, operands)) is not None:
            new[atom] = replacement
        elif operands != atom.operands:
            is_power = atom.operation is Op.INTEGER_POWER
            new[atom] = operands[0] ** atom.payload if is_power else apply(atom.operation, *operands)
    return [rebuilt(form) for form in forms]
