"""Cuts off a point, with new samples where it violates a constraint: Blankenship and Falk (1976)."""

from ..compiler import Interval, Struct, Vector, kernel
from ..compiler.primitives import Pool, copy, new, vector
from ..intervals.arithmetic import is_bounded
from ..options import Technique
from ..parameters.ascent import LocalAscent
from ..parameters.blankenship import seek_violations
from ..parameters.maximize import seek_worst
from ..parameters.samples import Samples, estimate_samples, total_multiplier
from ..points.certifier import Certifier, tolerance_at
from ..relaxations.relaxation import Relaxation, add_cut
from ..tapes.estimates import set_x
from ..xorshift import uniform
from .effort import Effort, uses
from .node import Node

PROBES = 4  # random starts of a local ascent; more find more peaks, and make each round dearer
_NEGLIGIBLE = 0.02  # of the tolerance, as the effect of one cut on the bound
_LARGEST_THRESHOLD = 1e3  # a multiplier that would excuse a greater violation tells nothing
_ASCENT_ACCURACY = 0.2  # of the threshold
_SURPRISE = 10.0  # thresholds: a new violation above this, and twice the known, shows too few samples


class Separator(Struct):
    relaxation: Relaxation
    certifier: Certifier  # for its tolerance, its best point and its lower level
    ascent: LocalAscent
    corner: Vector[float]
    seeks_samples: bool
    has_envelopes: bool
    least_weight: float  # as a function's multiplier, where its violation costs more than that says
    is_undersampled: bool  # at the last point, new samples were violated far more than the old


@kernel
def new_separator(pool: Pool, effort: Effort, relaxation: Relaxation, certifier: Certifier) -> Separator:
    separator = new(pool, Separator)
    separator.relaxation, separator.certifier = relaxation, certifier
    separator.ascent = certifier.lower_level.ascent
    separator.corner = vector(pool, float, certifier.lower_level.problem.z + 1)
    separator.seeks_samples = uses(effort, Technique.BLANKENSHIP)
    separator.has_envelopes = uses(effort, Technique.ENVELOPE_ROWS)
    return separator


@kernel
def _seek_beside_jumps(
    separator: Separator, samples: Samples, box: Vector[Interval], x: Vector[float], threshold: float
) -> None:
    """The worst case at x may lie right at a jump that x moves, and then it cuts off only a part of the box.

    That at a corner of the box lies on the bad side of the jump for all of it.
    """
    function, corner = samples.function, separator.corner
    variables = function.tape.variables
    copy(corner, x, len(box))
    for turn in range(2):
        for index in range(len(variables)):
            ends = box[variables[index]]
            if function.moves_jump[index] and is_bounded(ends):
                is_low = (
                    uniform(separator.ascent.rng) < 0.5 if turn == 0 else corner[variables[index]] == ends.hi
                )
                corner[variables[index]] = ends.lo if is_low else ends.hi
        estimate_samples(samples, corner)
        seek_violations(separator.ascent, samples, 0, threshold, _ASCENT_ACCURACY * threshold)


@kernel
def _separate_function(
    separator: Separator, samples: Samples, box: Vector[Interval], x: Vector[float], probes: int
) -> int:
    function, added = samples.function, 0
    negligible = _NEGLIGIBLE * tolerance_at(separator.certifier, x[len(box) - 1])
    weight = 1.0 if function.is_objective else total_multiplier(samples)
    weight = max(weight, separator.least_weight) if weight > 0.0 and function.dimension > 0 else weight
    threshold = negligible / weight if weight * _LARGEST_THRESHOLD > negligible else 0.0
    is_seeking = function.dimension > 0 and separator.seeks_samples
    if is_seeking:
        if len(function.moves_jump) > 0:
            _seek_beside_jumps(separator, samples, box, x, threshold)
        known, count = estimate_samples(samples, x), probes + len(function.tape.variables) // 2
        accuracy = _ASCENT_ACCURACY * threshold
        samples.worst = seek_worst(separator.certifier.lower_level, samples, count, threshold, accuracy)
        separator.is_undersampled |= samples.worst > max(2.0 * known, _SURPRISE * threshold)
    else:
        set_x(function.tape, x)
    for place in range(samples.count if function.is_linear or separator.has_envelopes else 0):
        if not is_seeking or samples.members[place].estimate > threshold:
            added += int(add_cut(separator.relaxation, samples, place, box, x, threshold))
        samples.worst = max(samples.worst, samples.members[place].estimate)
    return added


@kernel
def separate(separator: Separator, node: Node, x: Vector[float], probes: int) -> int:
    """Seeks Blankenship points at x, adds the cuts that it violates, and counts those."""
    added, separator.is_undersampled = 0, False
    for index in range(len(node.sets)):
        samples = node.sets[index]
        samples.worst = 0.0
        if not samples.function.has_row and (samples.function.dimension == 0 or samples.may_be_active):
            added += _separate_function(separator, samples, node.box, x, probes)
    return added
