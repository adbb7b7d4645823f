"""Writes polynomials as terms in which each unknown appears few times, which keeps their enclosures tight."""

from __future__ import annotations

from collections import Counter
from functools import reduce

from ..expressions import Expression
from .rational_functions import Field, Polynomial, TooLargeError, leading, ratio
from .sharing import Sharing

_MOST_FACTORED = 200  # terms; a longer polynomial gives up only the unknowns that all its terms have
_DEEPEST = 200  # far within Python's limit on recursion


class Nesting:
    """By factors, and each of those by Horner's rule in the unknown that most of its terms have."""

    def __init__(self, field: Field, sharing: Sharing) -> None:
        self._field, self._sharing = field, sharing
        self._known: dict[str, Expression] = {}

    def of(self, p: Polynomial, depth: int = 0) -> Expression:
        if p.is_constant():
            return self._sharing.number(leading(p))
        if depth > _DEEPEST:
            raise TooLargeError
        monic = p / p.leading_coefficient()
        if (key := str(monic)) not in self._known:
            self._known[key] = self._factored(monic, depth + 1)
        return self._sharing.scaled(self._known[key], leading(p))

    def quotient(self, top: Polynomial, bottom: Polynomial) -> Expression:
        """In lowest terms. Over one monomial it is a sum of quotients, as for springs in series."""
        (top, bottom), sharing = ratio(top, bottom), self._sharing
        if len(bottom) > 1 or bottom.is_one() or len(top) == 1:
            return sharing.divide(self.of(top), self.of(bottom))
        groups: dict[str, tuple[Polynomial, Polynomial]] = {}
        for powers, coefficient in top.terms():
            above, below = ratio(self._field.ring.term(coefficient, powers), bottom)
            key = str(below)
            groups[key] = (above + groups[key][0] if key in groups else above), below
        return reduce(sharing.add, (sharing.divide(self.of(a), self.of(b)) for a, b in groups.values()))

    def _factored(self, monic: Polynomial, depth: int) -> Expression:
        common = monic.term_content()
        found = factors(monic) if len(monic) <= _MOST_FACTORED else [*factors(common), (monic / common, 1)]
        if len(found) == 1 == found[0][1]:
            return self._horner(monic, depth)
        powers = [self._sharing.power(self.of(factor, depth), count) for factor, count in found]
        return reduce(self._sharing.multiply, powers)

    def _horner(self, p: Polynomial, depth: int) -> Expression:
        counts = Counter(place for powers in p.monoms() for place, power in enumerate(powers) if power)
        place = counts.most_common(1)[0][0]
        if len(p) == 1:
            return self._field.terms[place]
        rest = p.subs({place: 0})
        return self._sharing.add(self.of(p - rest, depth), self.of(rest, depth))


def factors(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible ones with their powers, each with a leading coefficient of 1, in a fixed order."""
    found = [(factor / factor.leading_coefficient(), int(count)) for factor, count in p.factor()[1]]
    return sorted(found, key=lambda pair: (len(pair[0]), str(pair[0])))
