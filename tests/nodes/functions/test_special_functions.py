"""The kernels of the special functions over their whole ranges, at high orders, and toward their limits."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from sipdist.nodes.functions.binary import binary_image
from sipdist.nodes.functions.unary import image, preimage, second_derivative, series, slope
from sipdist.nodes.intervals.bessel import bessel, bessel_bound
from sipdist.nodes.operations import Op

from support.doubles import members
from support.functions import Unary, unary_value
from support.oracle import encloses, mp, operate

INF = math.inf
FACTORS = [np.nextafter(1 / math.factorial(order), [0, 2]) for order in range(25)]


def member(op, order=0):
    return Unary(op, Fraction(order))


def width(ends):
    return ends[1] - ends[0]


def coefficients(function, ends, highest=24):
    out = np.zeros((highest + 1, 2))
    found = series(*function.arguments, ends, image(*function.arguments, ends), FACTORS, out)
    return out[1 : found + 1].tolist()


def true_derivative(function, degree, at):
    op, order = function.op, int(function.exponent)
    if op is Op.BESSEL_J:
        terms = (
            (-1) ** k * math.comb(degree, k) * operate(op, order - degree + 2 * k, at)
            for k in range(degree + 1)
        )
        return mp.fsum(terms) / 2**degree
    if op is not Op.CHEBYSHEV:
        return operate(op, order + degree, at)
    if degree == 0 or degree > order:
        return operate(op, order, at) if degree == 0 else mp.zero
    before, value = 0, mp.one  # Gegenbauer's polynomials
    for k in range(1, order - degree + 1):
        before, value = value, (2 * (k + degree - 1) * mp.mpf(at) * value - (k + 2 * degree - 2) * before) / k
    return order * 2 ** (degree - 1) * math.factorial(degree - 1) * value


@pytest.mark.parametrize(
    ("op", "low", "high"),
    [
        (Op.EXPM1, -1e300, 709),
        (Op.LOG1P, -1, 1e300),
        (Op.CBRT, -1e300, 1e300),
        (Op.ERFC, -1e300, 25),
        (Op.EXPIT, -630, 1e300),
        (Op.SOFTPLUS, -630, 1e300),
        (Op.ENTR, 0, 1e300),
        (Op.EXPREL, -1e270, 709),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_value_keeps_its_relative_accuracy_over_the_whole_range(op, low, high):
    rng, function = random.Random(op.name), member(op)
    sizes = [10 ** rng.uniform(*decades) for decades in [(-270, 300), (-20, 0), (0, 2.9)] * 40]
    points = [at for size in sizes for at in (-size, size) if low < at < high]
    for at in points:
        found, value = image(*function.arguments, (at, at)), unary_value(function, at)
        assert encloses(found, value) and width(found) <= 2e-14 * abs(value), at
    assert len(points) > 100


@pytest.mark.parametrize("order", [0, 2, 5, 6, 13, 40, 250, 1000])
def test_a_bessel_function_is_enclosed_tightly_on_both_sides_of_its_order(order, seeds):
    rng = random.Random(order)
    for _ in seeds(5):
        near = order + rng.uniform(-3, 3), order + 0.0, rng.uniform(0, 2 * order), rng.uniform(11, 16)
        for at in (*near, 10 ** rng.uniform(-5, 1), -(10 ** rng.uniform(4, 7))):
            found, value = bessel(order, at), operate(Op.BESSEL_J, order, at)
            assert encloses(found, value) and width(found) < 4e-11, at
            assert abs(at) >= order or width(found) <= 1e-7 * abs(value) + 1e-290, at
            assert abs(value) <= bessel_bound(order, order, (at, at)), at


def test_the_rounding_of_the_way_up_is_counted():
    """Next to the turning point errors grow the most."""
    for order in range(13, 140, 3):
        for at in (order + 0.0, order + 0.7, 1.3 * order):
            assert encloses(bessel(order, at), operate(Op.BESSEL_J, order, at)), (order, at)


WAVES = [member(Op.BESSEL_J, 0), member(Op.BESSEL_J, 2), member(Op.BESSEL_J, 30)]
WAVES += [member(op, order) for op in (Op.SINC, Op.JINC) for order in (0, 1, 6)]


@pytest.mark.parametrize("function", WAVES, ids=str)
def test_a_wave_and_its_slopes_are_enclosed_on_any_interval(function, seeds):
    rng = random.Random(str(function))
    for _ in seeds(30):
        low = rng.choice([-1, 1]) * rng.choice(
            [rng.uniform(0, 6), rng.uniform(0, 45), 10 ** rng.uniform(-9, 5)]
        )
        ends = low, low + rng.choice([0, 1e-13, 1e-4, 0.3, 1, 3, 20])
        found = [value := image(*function.arguments, ends), first := slope(*function.arguments, ends, value)]
        found.append(second_derivative(*function.arguments, ends, value, first))
        with mp.workprec(150):
            for degree, at in zip(
                (0, 0, 0, 1, 2), [*ends, *rng.choices(members(rng, ends, 3), k=3)], strict=True
            ):
                assert encloses(found[degree], true_derivative(function, degree, at), 1e-30), (ends, degree)


@pytest.mark.parametrize("function", WAVES, ids=str)
def test_the_known_range_of_a_wave_holds_each_crest(function):
    step = 0.05 if function.op is Op.SINC else 0.15
    with mp.workprec(90):
        for at in np.arange(0, 60 * step, step).tolist() + np.arange(200 * step, 230 * step, step).tolist():
            assert encloses(image(*function.arguments, (at, INF)), unary_value(function, at), 1e-20), at


@pytest.mark.parametrize(("op", "near"), [(Op.BESSEL_J, 3.83), (Op.SINC, 1.43), (Op.JINC, 5.13)])
def test_the_range_of_a_wave_ends_at_its_first_trough(op, near):
    trough = mp.findroot(lambda at: true_derivative(member(op), 1, at), near)
    low, high = image(op, (0, 0), (-INF, INF))
    assert 0 <= unary_value(member(op), trough) - low < 1e-13 and high == 1


def test_the_main_lobe_of_sinc_is_nowhere_negative():
    assert image(Op.SINC, (0, 0), (0.75, 1)).lo == 0 == image(Op.BESSEL_J, (4, 4), (-1, 3)).lo


@pytest.mark.parametrize(
    ("function", "ends", "limit"),
    [
        *((function, ends, 0) for function in WAVES for ends in [(1e30, INF), (-INF, -1e30)]),
        *((member(op), (-INF, -1e30), 0) for op in (Op.EXPIT, Op.SOFTPLUS, Op.EXPREL)),
        (member(Op.ERFC), (1e30, INF), 0),
        (member(Op.ERFC), (-INF, -1e30), 2),
        (member(Op.EXPIT), (1e30, INF), 1),
        (member(Op.EXPM1), (-INF, -1e30), -1),
    ],
    ids=str,
)
def test_far_out_a_function_is_near_its_limit_and_flat(function, ends, limit):
    found = image(*function.arguments, ends)
    assert list(found) == [pytest.approx(limit, abs=1e-14)] * 2
    assert list(slope(*function.arguments, ends, found)) == [pytest.approx(0, abs=1e-14)] * 2


def test_far_out_a_rising_function_stays_large():
    for function in [
        *map(member, (Op.EXPM1, Op.LOG1P, Op.CBRT, Op.SOFTPLUS, Op.EXPREL)),
        member(Op.CHEBYSHEV, 9),
    ]:
        assert image(*function.arguments, (1e30, INF)).lo > 69, function
    assert binary_image(Op.LOGADDEXP, (1e30, INF), (-INF, -1e30))[0] == (1e30, INF)
    assert binary_image(Op.LOGADDEXP, (1e3, 1e3), (0, 10))[0] == pytest.approx((1e3, 1e3), rel=1e-15)


@pytest.mark.parametrize("op", [Op.ERFC, Op.EXPIT, Op.SOFTPLUS], ids=lambda op: op.name)
def test_a_preimage_is_tight_in_the_tail(op):
    for at in (0.5, 3.0, 12.0, 24.0) if op is Op.ERFC else (0.5, -3.0, -40.0, -600.0):
        low, high = preimage(op, (0, 0), image(op, (0, 0), (at, at)), (-INF, INF))
        assert at - 1e-11 < low <= at <= high < at + 1e-11


@pytest.mark.parametrize("degree", [2, 3, 8, 101, 1000, 10_000])
def test_the_image_of_a_chebyshev_polynomial_is_its_range(degree, seeds):
    rng = random.Random(degree)
    for _ in seeds(30):
        low = rng.choice([rng.uniform(-1, 1), -1, 1, -1 - 1e-5, 1 - 10 ** rng.uniform(-12, 0)])
        ends = low, low + rng.choice([0, 1e-9, 1e-4, 1 / degree, min(2, 1.001 - low)])
        first, last = (int(mp.floor(degree * mp.acos(max(-1, min(end, 1))) / mp.pi)) for end in ends[::-1])
        turns = [mp.cos(mp.pi * k / degree) for k in range(first, min(last, first + 2) + 1)]
        inside = [at for at in turns if ends[0] < at < ends[1]]
        values = [operate(Op.CHEBYSHEV, degree, at) for at in (*ends, *inside)]
        found = image(Op.CHEBYSHEV, (degree, degree), ends)
        assert all(encloses(found, value) for value in values), ends
        true = pytest.approx((float(min(values)), float(max(values))), rel=1e-7, abs=1e-10)
        assert found == true, ends


@pytest.mark.parametrize("degree", [2, 5, 30, 300])
def test_the_series_of_a_chebyshev_polynomial_holds_its_coefficients(degree, seeds):
    rng, function = random.Random(degree), member(Op.CHEBYSHEV, degree)
    for _ in seeds(16):
        low = rng.choice([-1, 1]) * rng.choice([rng.uniform(0, 1.2), 1, 1 - rng.uniform(0, 40) / degree**2])
        ends = low, low + rng.choice([0, 0, 1 / degree**2, 1 / degree, 2])
        found = coefficients(function, ends)
        for order in {1, 2, 3, rng.randint(1, len(found))}:
            true = true_derivative(function, order, rng.choice(members(rng, ends, 1))) / math.factorial(order)
            assert encloses(found[order - 1], true), (ends, order)


@pytest.mark.parametrize("degree", [30, 1000])
@pytest.mark.parametrize("angle", [0, 1, 5.9, 6.1, 20, 40])
def test_over_one_ripple_a_chebyshev_series_is_small_whatever_the_degree(degree, angle):
    """The angle counts radians of the polynomial's own cosine, from the end of [-1, 1]."""
    low, high = math.cos((angle + 1) / degree), math.cos(angle / degree)
    function, radius, centre = member(Op.CHEBYSHEV, degree), (high - low) / 2, (high + low) / 2
    on_range, at_centre = coefficients(function, (low, high)), coefficients(function, (centre, centre))
    assert width(on_range[-1]) * radius**24 < 1e-15
    assert sum(width(ends) * radius**order for order, ends in enumerate(at_centre, 1)) < 1e-10
