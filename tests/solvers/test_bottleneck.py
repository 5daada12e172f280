"""The bottleneck distance where most points must be matched, against SciPy's flows."""

import sys

import numpy as np
import pytest
from helpers.certificate import certify, edge_lengths, heights
from helpers.processes import run
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_flow

import pdmatch
from pdmatch import _progress

SIZE = 900


def cluster(rng):
    return rng.random((2, SIZE, 2)) + np.array([0, 10])


def near_the_diagonal(rng):
    """The radius passes the height of many points on its way up."""
    return rng.random((2, SIZE, 2)) * [1, 0.5] + [0, 0.5]


def apart(rng):
    """Each point has most of the other diagram within the radius."""
    a, b = cluster(rng)
    return a, b + np.array([0.7, 0.1])


def ties(rng):
    return np.floor(cluster(rng) * 40)


def parallel_lines(rng):
    return rng.random((2, SIZE, 1)) + rng.integers(0, 2, (2, SIZE, 1)) * [0, 0.01] + [0, 10]


def can_cover(lengths, must_match, masses, other_masses, radius):
    """Whether the rows that must be matched have partners within the radius."""
    rows, columns = np.nonzero(lengths[must_match] <= radius)
    needs = masses[must_match]
    n, m = len(needs), len(other_masses)
    start, end = n + m, n + m + 1
    tails = np.r_[np.full(n, start), rows, n + np.arange(m)]
    heads = np.r_[np.arange(n), n + columns, np.full(m, end)]
    capacities = np.r_[needs, needs[rows], other_masses].astype(np.int32)
    graph = csr_matrix((capacities, (tails, heads)), shape=(end + 1, end + 1))
    return maximum_flow(graph, start, end).flow_value == needs.sum()


@pytest.mark.parametrize("draw", [cluster, near_the_diagonal, apart, ties, parallel_lines])
@pytest.mark.parametrize("weights", [[1], range(1, 100), [1, 10**6]], ids=str)
@pytest.mark.parametrize("norm", [np.inf, 2.0])
def test_the_plan_is_valid_and_no_smaller_radius_covers_both_sides(draw, weights, norm):
    rng = np.random.default_rng(len(weights))
    a, b = draw(rng)
    masses = rng.choice(weights, SIZE)
    diagrams = pdmatch.Diagram(a, masses), pdmatch.Diagram(b, masses)
    found = pdmatch.match(*diagrams, order=np.inf, internal_p=norm)
    certify(*diagrams, found, np.inf, norm)

    less, lengths = found.distance * (1 - 1e-14), edge_lengths(a[:, None], b[None], norm)

    def is_feasible(radius):
        sides = (lengths, heights(a, norm)), (lengths.T, heights(b, norm))
        return all(can_cover(table, h > radius, masses, masses, radius) for table, h in sides)

    assert is_feasible(found.distance * (1 + 1e-14))
    assert not is_feasible(less)
    rough = pdmatch.bottleneck(*diagrams, internal_p=norm, delta=0.05)
    assert found.distance <= rough <= found.distance * 1.05


@pytest.mark.parametrize("delta", [0, 0.05])
def test_a_large_pair_has_the_same_bits_in_any_order_and_on_any_threads(delta):
    rng = np.random.default_rng(0)
    a, b = rng.random((2, 17_000, 2)) + np.array([0, 10])
    one, three = (pdmatch.match(a, b, order=np.inf, delta=delta, n_jobs=n) for n in (1, 3))
    assert np.array_equal(one.pairs, three.pairs)
    assert pdmatch.bottleneck(rng.permutation(b), rng.permutation(a), delta=delta) == one.distance


@pytest.mark.skipif(sys.platform != "linux", reason="needs the page faults of one thread")
def test_only_a_large_pair_starts_a_thread():
    script = """
        import os
        from resource import RUSAGE_SELF, RUSAGE_THREAD, getrusage

        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        import numpy as np
        import pdmatch

        def faults_of_other_threads():
            # A fault between two readings could only make their difference too large.
            readings = ((getrusage(RUSAGE_THREAD), getrusage(RUSAGE_SELF)) for _ in range(5))
            return min(every.ru_minflt - own.ru_minflt for own, every in readings)

        for size, n_jobs in (2000, 4), (20_000, 1), (20_000, 4):
            a, b = np.random.default_rng(0).random((2, size, 2))
            before = faults_of_other_threads()
            pdmatch.bottleneck(a, b, n_jobs=n_jobs)
            print(faults_of_other_threads() > before)
    """
    assert run(script).split() == ["False", "False", "True"]


@pytest.mark.parametrize("function", [pdmatch.wasserstein, pdmatch.match])
def test_a_long_solve_shows_a_falling_gap(function, monkeypatch):
    gaps = []
    monkeypatch.setattr(_progress.GapBar, "show", lambda _, gap: gaps.append(gap))
    # How large a pair must be to last depends on the machine.
    for size in (50_000, 200_000, 800_000):
        a, b = np.random.default_rng(0).random((2, size, 2)) + np.array([0, 10])
        gaps.clear()
        function(a, b, order=np.inf, progress=True)
        if proved := [gap for gap in gaps if gap is not None]:
            break
    assert proved == sorted(proved, reverse=True)
    assert 0 <= proved[-1] <= proved[0] <= 1
