"""The sliced and the heat distance through every way in, and their bad options."""

import math
import sys
from functools import partial

import numpy as np
import pytest
from helpers.certificate import assert_same
from helpers.processes import run
from helpers.samples import awkward, scattered
from helpers.spies import record_solved
from numpy.testing import assert_allclose

from pdmatch import Diagram, heat, match, nearest, paired, pairwise, sliced_wasserstein

XS = [*awkward(0, 14), *map(Diagram, scattered(0, 12, largest=200))]


@pytest.fixture(params=["sliced", "heat"])
def options(request):
    own = {"sliced": {"directions": 10}, "heat": {"sigma": 0.003}}[request.param]
    return {"metric": request.param, **own}


def single(metric, **options):
    return partial({"sliced": sliced_wasserstein, "heat": heat}[metric], **options)


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_collections_have_the_bits_of_single_calls(options, n_jobs):
    expected = np.array([[single(**options)(a, b) for b in XS] for a in XS])
    options = {**options, "n_jobs": n_jobs}
    assert_same(pairwise(XS, **options), expected)
    assert_same(pairwise(XS[:7], XS, **options), expected[:7])
    assert_same(pairwise(XS, XS[:7], **options), expected[:, :7])
    assert pairwise([], XS, **options).shape == (0, len(XS))
    assert_same(paired(XS[:-1], XS[1:], **options), expected.diagonal(1))
    assert_same(paired(XS[:13], XS[13:], **options), expected.diagonal(13))
    assert_same(paired(XS[-1:] * len(XS), XS, **options), expected[-1])
    among_others = expected + np.diag([np.nan] * len(XS))
    for queries, matrix, k in [
        (None, among_others, 25),
        (None, among_others, 2),
        (XS, expected, 3),
    ]:
        distances, indices = nearest(queries, XS, k, **options)
        assert_same(indices, np.argsort(matrix, kind="stable")[:, :k])
        assert_same(distances, np.sort(matrix)[:, :k])


def test_many_small_diagrams_pass_in_groups_with_the_same_bits(options):
    xs = scattered(3, 139)
    rows, columns = np.indices((139, 139)).reshape(2, -1)
    expected = paired([xs[i] for i in rows], [xs[j] for j in columns], **options).reshape(139, -1)
    assert_same(pairwise(xs, **options), expected)
    assert_same(pairwise(xs, xs[:9], **options), expected[:, :9])


@pytest.mark.parametrize("shift", [0.1, 1e-13])
def test_the_bits_of_a_large_pair_do_not_depend_on_the_threads(options, shift):
    (a,) = scattered(1, 1, largest=6000, smallest=5000)
    values = {single(**options)(a, a + shift, n_jobs=n_jobs) for n_jobs in (1, 3)}
    assert values == {pairwise([a, a + shift], **options)[0, 1]}


def test_dimensions(options):
    xs = [dict(enumerate(scattered(seed, 1 + seed % 3))) for seed in range(6)]
    parts = np.array([pairwise([x.get(dim, []) for x in xs], **options) for dim in range(3)])
    assert_same(pairwise(xs, dim=1, **options), parts[1])
    matrix = pairwise(xs, dim="all", **options)
    assert_allclose(matrix, np.linalg.norm(parts, 1 if "directions" in options else 2, axis=0))
    assert single(**options)(xs[0], xs[1], dim="all") == matrix[0, 1]
    assert_same(nearest(xs, xs, 6, dim=[2, 0, 1], **options)[0], np.sort(matrix))


def test_progress(options, capsys):
    for call, count in [
        (lambda: pairwise(XS[:10], progress=True, **options), "45/45"),
        (lambda: paired(XS, XS, progress=True, **options), "26/26"),
        (lambda: nearest(None, XS[:10], progress=True, **options), "10/10"),
        (lambda: nearest(XS[:4], XS, progress=True, **options), "4/4"),
    ]:
        call()
        assert count in capsys.readouterr().err.split("\r")[-1]


def test_a_checkpoint_is_continued(options, tmp_path, monkeypatch):
    xs, path = scattered(2, 100), tmp_path / "stored"
    expected = pairwise(xs, checkpoint=path, **options)
    path.write_bytes(path.read_bytes()[:-1])
    solved = record_solved(monkeypatch)
    assert_same(pairwise(xs, checkpoint=path, **options), expected)
    assert 0 < len(solved) <= 4096


def test_a_checkpoint_knows_its_distance(tmp_path):
    calls = [
        ({}, "metric='wasserstein'"),
        ({"metric": "bottleneck"}, "metric='bottleneck'"),
        ({"metric": "sliced"}, '"directions": 50'),
        ({"metric": "sliced", "directions": 5}, '"directions": 5,'),
        ({"metric": "sliced", "directions": [5]}, r'"directions": \[5.0\]'),
        ({"metric": "sliced", "dim": 1}, r'"dim": \[1\]'),
        ({"metric": "heat", "sigma": 1}, '"metric": "heat"'),
        ({"metric": "heat", "sigma": np.nextafter(1, 2)}, '"sigma": 1.0000000000000002'),
        ({"metric": "heat", "sigma": 1, "essential": "ignore"}, '"essential": "ignore"'),
    ]
    for index, (first, message) in enumerate(calls):
        path = tmp_path / str(index)
        pairwise(XS[:3], checkpoint=path, **first)
        before = path.read_bytes()
        for second, _ in calls[2:] if index < 2 else calls:
            if second is not first:
                with pytest.raises(ValueError, match=message):
                    pairwise(XS[:3], checkpoint=path, **second)
        with pytest.raises(ValueError, match="other diagrams"):
            pairwise(XS[1:4], checkpoint=path, **first)
        assert path.read_bytes() == before


def test_dask(options):
    pytest.importorskip("distributed")
    from pdmatch.dask import pairwise as lazy

    assert_same(lazy(XS, chunks=7, **options).compute(), pairwise(XS, **options))
    assert len({lazy(XS, metric="heat", sigma=sigma).name for sigma in (1, 2)}) == 2


def test_there_is_no_matching(options):
    with pytest.raises(ValueError, match="has no matching"):
        match([], [], metric=options["metric"])


@pytest.mark.parametrize(
    ("given", "kind", "message"),
    [
        ({"directions": 0}, ValueError, "directions must be from 1"),
        ({"directions": -3}, ValueError, "directions must be from 1"),
        ({"directions": 10**30}, ValueError, "directions must be from 1"),
        ({"directions": []}, ValueError, "directions must be from 1"),
        ({"directions": [0, math.nan]}, ValueError, r"directions\[1\] is NaN"),
        ({"directions": [[0, 1]]}, TypeError, r"directions\[0\] must be a real number"),
        ({"directions": 2.0}, TypeError, "a count or a list of angles"),
        ({"directions": True}, TypeError, "a count or a list of angles"),
        ({"directions": "50"}, TypeError, "a count or a list of angles"),
        ({"order": 1}, ValueError, "'sliced' has no option order"),
        ({"internal_p": 2}, ValueError, "'sliced' has no option internal_p"),
        ({"delta": 0.1}, ValueError, "'sliced' has no option delta"),
        ({"sigma": 1}, ValueError, "no option sigma; leave it out, or use metric='heat'"),
        ({"metric": "wasserstein", "directions": 5}, ValueError, "no option directions"),
        ({"metric": "heat"}, ValueError, "needs sigma"),
        ({"metric": "heat", "sigma": 1, "order": 2}, ValueError, "'heat' has no option order"),
        ({"metric": "heat", "sigma": "1"}, TypeError, "sigma must be a real number"),
        *(
            ({"metric": "heat", "sigma": sigma}, ValueError, "sigma must be finite and above 0")
            for sigma in (0, -1, math.inf, math.nan)
        ),
    ],
)
def test_bad_options(given, kind, message):
    with pytest.raises(kind, match=message):
        pairwise([], **{"metric": "sliced", **given})


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    "call",
    [
        # Held at once, the features of each would take over 800 MB.
        "sliced_wasserstein(*rng.random((2, 50_000, 2)), directions=1100)",
        "heat(*rng.random((2, 40_000, 2)), sigma=1e-12)",
        "pairwise(rng.random((2, 1000, 2)), rng.random((2100, 1000, 2)), metric='sliced')",
        "pairwise(rng.random((70, 1000, 2)), metric='heat', sigma=1e-12, n_jobs=2)",
    ],
)
def test_what_is_prepared_stays_within_bounds(call):
    script = r"""
        import re
        import numpy as np
        from pdmatch import *

        rng = np.random.default_rng(0)
        eval(sys.argv[1])
        print(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1])
    """
    assert int(run(script, call)) < 600_000
