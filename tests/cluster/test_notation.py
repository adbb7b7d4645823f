"""Tables, linear solves and unbounded parameters reach the workers, and come back from a checkpoint."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import sipdist as sd
from sipdist.cluster import confinement


def build(size):
    """A search that lasts until the workers are there, if the size is large."""
    model, places = sd.Model("notation"), np.linspace(0, 6, 25)
    x, w = model.variable("x", 0, 6, size=size), model.parameter("w", 0, np.inf)
    bumps = sd.spline(CubicSpline(places, np.sin(3 * places)), x + np.roll(x, 1) / 3 - 1)
    motion = np.linalg.solve(sd.array([[2 + x[0] - w**2 + 1j * w, -1], [-1, 1 - w**2 + 1j * w]]), [1, 0])
    model.require(abs(motion[0]) <= np.interp(w, [0, 1, 3], [0.9, 0.9, 0.5]))
    model.minimize(bumps @ np.roll(bumps, 2) + np.interp(x, places, np.cos(5 * places)).sum())
    return model


def test_a_stopped_run_resumes_to_the_same_optimum(tmp_path):
    whole, first = sd.solve(build(4)), sd.solve(build(4), checkpoint=tmp_path, node_limit=5)
    assert (whole.status, first.stop_reason) == ("optimal", "node_limit")
    assert sd.resume(tmp_path, node_limit=5).nodes == first.nodes + 5
    last = sd.solve(build(4), checkpoint=tmp_path)
    assert last.status == "optimal" and last.nodes > first.nodes + 5 and sd.verify(build(4), last)
    assert max(last.lower_bound, whole.lower_bound) <= min(last.upper_bound, whole.upper_bound)


@pytest.mark.skipif(confinement.usable_cpus() < 2, reason="needs two CPUs")
def test_two_workers_search_and_their_work_is_kept(tmp_path):
    counts = []

    def has_shared(so_far):
        counts.extend([so_far.nodes] if so_far.workers == 2 else [])
        return bool(counts) and so_far.nodes > counts[0] + 500

    first = sd.solve(build(20), workers=2, checkpoint=tmp_path, callback=has_shared, time_limit=180)
    assert (first.workers, first.stop_reason) == (2, "interrupted") and sd.verify(build(20), first)
    resumed = sd.resume(tmp_path, workers=1, node_limit=10)
    assert resumed.nodes == first.nodes + 10
    assert first.lower_bound <= resumed.lower_bound <= resumed.upper_bound <= first.upper_bound
