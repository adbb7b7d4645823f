"""No contractor, and not the first-order test, removes a planted minimizer from a box around it."""

import math
import random
from collections import Counter

import numpy as np
import pytest

import sipdist as sd
from sipdist.nodes.contractors.acid import shave
from sipdist.nodes.contractors.first_order import first_order_test
from sipdist.nodes.contractors.growth import may_hold_point
from sipdist.nodes.contractors.propagation import enclose_all, propagate
from sipdist.nodes.linear.hull import bound_free_variables, contract_to_hull
from sipdist.nodes.linear.polytope import contract_by_combination, contract_by_multipliers, minimize, reset
from sipdist.nodes.linear.simplex import Status
from sipdist.nodes.options import Technique
from sipdist.nodes.parameters.cells import append_cell, new_cell_list
from sipdist.nodes.parameters.paving import refine
from sipdist.nodes.parameters.samples import add_sample, forget_samples
from sipdist.nodes.relaxations.lagrangian import find_lagrangian_row
from sipdist.nodes.relaxations.relaxation import add_first_rows, add_rows_of_kind

from .formulas import box_around, number, point_in
from .models import compiled
from .oracle import precise
from .planted import planted_model


def by_propagation(state, box, rng):
    return propagate(state.agenda, state_sets(state), box, -1)


def by_shaving(state, box, rng):
    return shave(state.shaver, state.agenda, state_sets(state), box, np.ones(len(box)))


def solved(state, box, rng):
    polytope, x = state.relaxation.polytope, point_in(rng, box)
    assert rng.choice([by_propagation, by_enclosing])(state, box.copy(), rng)
    reset(polytope, box, x)
    add_first_rows(state.relaxation, state_sets(state), x, True)
    for technique in (Technique.AFFINE_ROWS, Technique.TAYLOR_ROWS):
        add_rows_of_kind(state.relaxation, state_sets(state), box, technique)
    return polytope, minimize(polytope, len(box) - 1)


def by_enclosing(state, box, rng):
    return enclose_all(state_sets(state), box)


def by_multipliers(state, box, rng):
    polytope, status = solved(state, box, rng)
    return status == Status.FAILED or contract_by_multipliers(polytope, status, box)


def by_hull(state, box, rng):
    polytope, status = solved(state, box, rng)
    return status != Status.OPTIMAL or contract_to_hull(polytope, box, [1] * len(box), [0] * 2 * len(box))


def by_lagrangian(state, box, rng):
    assert by_enclosing(state, box, rng)
    has_row = find_lagrangian_row(state.lagrangian, state_sets(state), box, point_in(rng, box))
    return not has_row or contract_by_combination(state.lagrangian.tangents, box)


def by_first_order(state, box, rng):
    """After some rounds of refining the pavings."""
    problem = state.problem
    paving = new_cell_list(problem.pool, problem.width, 0)
    for function in problem.functions:
        if function.width:
            append_cell(paving, function.index, function.outer)
    at_zero = np.vstack([box[:-1], [0, 0]])
    for _ in range(rng.choice([0, 2, 8]) if paving.count else 0):
        labels, finer = paving.labels[: paving.count], new_cell_list(problem.pool, problem.width, 0)
        for index in map(int, np.unique(labels)):
            start, stop = np.searchsorted(labels, [index, index + 1])
            floor = box[-1, 0] if index == 0 else 0.0
            refine(state.paver, problem.functions[index], at_zero, floor, paving, start, stop, finer)
        paving = finer
    return first_order_test(state.first_order, problem, box, paving)


def state_sets(state):
    """As kernels take a vector of structs."""
    return [samples._address for samples in state.sets]


def draw_samples(state, rng):
    forget_samples(state_sets(state))
    for samples in state.sets:
        for _ in range(4 if samples.function.width else 0):
            add_sample(samples, [(y, y) for y in point_in(rng, samples.function.inner)])


def holds(box, point):
    return all(box[:, 0] <= point) and all(point <= box[:, 1])


@pytest.mark.parametrize(
    "contract", [by_propagation, by_shaving, by_multipliers, by_hull, by_lagrangian, by_first_order]
)
def test_the_minimizer_stays(contract, seeds):
    narrowed = 0
    for seed in seeds(150):
        planted = planted_model(seed, is_free=seed % 5 == 0, is_extreme=seed % 4 == 0)
        searcher, rng = compiled(planted.model, techniques=frozenset(Technique)), planted.rng
        for _ in range(5):
            whole = searcher.program.outer_variables
            box = box_around(rng, planted.point, whole) if rng.random() < 0.9 else whole.copy()
            before = box.copy()
            draw_samples(searcher.state, rng)
            assert contract(searcher.state, box, rng) and holds(box, planted.point), seed
            narrowed += not np.array_equal(box, before)
    assert narrowed > 15


def test_the_first_order_test_rejects_most_small_boxes_elsewhere():
    verdicts = Counter()
    for seed in range(100):
        planted = planted_model(seed)
        searcher, rng = compiled(planted.model), planted.rng
        low, high = searcher.program.outer_variables[:-1].T
        centre = low + (high - low) * [rng.uniform(0.1, 0.9) for _ in low]
        box = np.vstack([centre[:, None] + [-1e-4, 1e-4], [-np.inf, np.inf]])
        verdicts[by_first_order(searcher.state, box, rng)] += 1
    assert verdicts[False] > 25


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y: x + sd.sqrt(x - 0.5),
        lambda x, y: x + 0 * sd.log(x - 0.5),
        lambda x, y: x + 0 * sd.sqrt(x - y),
        lambda x, y: x - sd.sign(x - 0.5),
        lambda x, y: sd.maximum(x, 1 - x),
    ],
)
@pytest.mark.parametrize("ends", [(0.5, 0.6), (0.4, 0.5), (0.5, 0.5)])
def test_the_first_order_test_spares_an_edge_a_jump_and_a_kink(shape, ends):
    model = sd.Model()
    model.minimize(shape(model.variable("x", 0, 1), model.parameter("y", 0, 0.5)))
    searcher, box = compiled(model), np.array([ends, (-np.inf, np.inf)])
    for seed in range(4):
        assert by_first_order(searcher.state, box, random.Random(seed)) and box[0, 0] <= 0.5 <= box[0, 1]


def test_free_variables_get_ends_that_hold_the_minimizer(seeds):
    enclosed = 0
    for seed in seeds(200):
        planted = planted_model(seed, is_free=True)
        model, x, rng = planted.model, planted.variables, planted.rng
        for _ in range(3 * len(x)):
            row = sum(rng.randint(-9, 9) * (v - a) for v, a in zip(x, planted.minimizer, strict=True))
            model.require(row <= rng.choice([0, 1, 1e3]))
        searcher = compiled(model)
        box = searcher.program.outer_variables.copy()
        draw_samples(searcher.state, rng)
        polytope, status = solved(searcher.state, box, rng)
        if status == Status.OPTIMAL and np.isinf(box[:-1]).any():
            bound_free_variables(polytope, box)
            assert holds(box, planted.point), seed
            enclosed += np.isfinite(box[:-1]).all()
    assert enclosed > 30


def rational(rng, x):
    """Mostly a polynomial, so that terms of the same degree compete."""

    def monomial():
        term = number(rng) * math.prod(v ** rng.randint(0, 3) for v in rng.sample(x, rng.randint(1, len(x))))
        v = rng.choice(x)
        return rng.choice([term, term, term, -term, term / (1 + v**2), term * sd.sin(v), (term - v) ** 2])

    return sum(monomial() for _ in range(rng.randint(2, 4)))


def test_leading_terms_reject_an_unbounded_box_only_if_it_holds_no_point(seeds):
    """One point is made feasible. A box that holds it must stay, and some others go."""
    rejected = 0
    for seed in seeds(500):
        rng, model = random.Random(seed), sd.Model()
        x = [model.variable(f"x{i}") for i in range(rng.randint(1, 3))]
        expression, at = rational(rng, x), [rng.choice([-1, 1]) * rng.uniform(1, 9) for _ in x]
        model.require(expression <= float(precise(expression, at)) + 1e-3)
        searcher = compiled(model)
        for shift in (0, 0, 0, 0, 0, 20):
            outward = [(a + shift, np.inf) if a > 0 else (-np.inf, a - shift) for a in at]
            ranges = [rng.choice([ends, ends, (-np.inf, np.inf), (-9, 9)]) for ends in outward]
            if by_enclosing(searcher.state, np.array([*ranges, (0, 0)]), rng):
                may_hold = may_hold_point(state_sets(searcher.state), len(x))
                assert may_hold or shift, seed
                rejected += not may_hold
    assert rejected > 5
