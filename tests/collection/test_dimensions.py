"""The option `dim`, and `paired`: each against single calls on one dimension's diagrams."""

import re
from math import inf

import numpy as np
import pytest
from helpers.samples import awkward, scattered
from helpers.spies import record_solved
from numpy.testing import assert_allclose, assert_array_equal

import pdmatch
from pdmatch import _items, barycenter, bottleneck, match, nearest, paired, pairwise, wasserstein

ORDERS = [1, 2, 3.5, inf]
RESULTS = [{"dgms": scattered(seed, 3)} for seed in range(8)]


def only(dim):
    return [result["dgms"][dim] for result in RESULTS]


def as_giotto(results):
    """giotto-tda pads each dimension with points on the diagonal."""
    size = max(len(x) for result in results for x in result["dgms"])
    padded = [[np.pad(x, [(0, size - len(x)), (0, 0)]) for x in each["dgms"]] for each in results]
    return np.stack(
        [np.vstack([np.insert(x, 2, dim, axis=1) for dim, x in enumerate(xs)]) for xs in padded]
    )


def test_one_dimension_has_the_bits_of_the_plain_call():
    (a, b), (x, y) = RESULTS[:2], only(1)[:2]
    assert wasserstein(a, b, dim=1, order=3) == wasserstein(x, y, order=3)
    assert bottleneck(a, y, dim=np.int64(1)) == bottleneck(a, b, dim=[1]) == bottleneck(x, y)
    assert_array_equal(match(a, b, dim=1).pairs, match(x, y).pairs)
    assert_array_equal(pairwise(RESULTS, dim=1), pairwise(only(1)))
    assert_array_equal(nearest(None, RESULTS, 3, dim=1), nearest(None, only(1), 3))
    assert_array_equal(barycenter(RESULTS, init=a, dim=1), barycenter(only(1), init=x))


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_several_dimensions_give_the_norm_of_single_calls(order, scale):
    xs = [[x * scale for x in result["dgms"]] for result in RESULTS]
    singles = [pairwise([x[dim] for x in xs], order=order) / scale for dim in range(3)]
    matrix = pairwise(xs, dim="all", order=order)
    assert_allclose(matrix / scale, np.linalg.norm(singles, order, axis=0), rtol=1e-14)
    assert_array_equal(pairwise(xs, xs, dim=(2, 0, 1), order=order, n_jobs=3), matrix)
    assert wasserstein(xs[5], xs[2], dim=range(3), order=order) == matrix[2, 5]
    assert_array_equal(paired(xs[:-1], xs[1:], dim="all", order=order), matrix.diagonal(1))


@pytest.mark.parametrize("order", ORDERS)
def test_a_dimension_that_only_others_have_changes_no_bit(order):
    xs = [{0: x} for x in only(0)] + [{1: [[0, 1]], 4: [[0, 2]]}]
    assert_array_equal(
        pairwise(xs, dim="all", order=order)[:-1, :-1], pairwise(only(0), order=order)
    )


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("options", [{}, {"delta": 0.3}, {"essential": "ignore", "internal_p": 2}])
@pytest.mark.parametrize("family", [awkward, scattered])
def test_the_neighbours_are_those_of_the_full_matrix(order, options, family):
    xs = [list(parts) for parts in zip(*(family(seed, 24) for seed in range(3)), strict=True)]
    xs += xs[:3]
    options = {"dim": "all", "order": order, **options}
    matrix = pairwise(xs, **options)
    for queries, k in [(None, 1), (None, 4), (xs[:5], 3), (xs[:1], 2)]:
        distances, indices = nearest(queries, xs, k, n_jobs=3, **options)
        for row, (found, positions) in enumerate(zip(distances, indices, strict=True)):
            ranked = [j for j in np.argsort(matrix[row], kind="stable") if queries or j != row]
            assert positions.tolist() == ranked[:k]
            assert_array_equal(found, matrix[row, ranked[:k]])


def test_batches_files_and_real_results(tmp_path):
    expected = pairwise(RESULTS, dim="all")
    assert_array_equal(pairwise(as_giotto(RESULTS), dim="all"), expected)
    assert_array_equal(pairwise(map(pdmatch.by_dimension, RESULTS), dim="all"), expected)
    for index, result in enumerate(RESULTS):
        np.savez(tmp_path / f"{index}.npz", **{f"h{d}": x for d, x in enumerate(result["dgms"])})
    assert_array_equal(pairwise(sorted(tmp_path.iterdir()), dim="all"), expected)
    np.savetxt(tmp_path / "plain", only(1)[0])
    assert wasserstein(tmp_path / "plain", tmp_path / "0.npz", dim=1) == 0


def test_ripser_and_the_batch_of_gudhi_agree():
    ripser = pytest.importorskip("ripser")
    pytest.importorskip("sklearn")
    rips = pytest.importorskip("gudhi.sklearn.rips_persistence")
    clouds = list(np.random.default_rng(0).normal(size=(4, 30, 2)))
    batch = rips.RipsPersistence(homology_dimensions=[0, 1]).fit_transform(clouds)
    results = [ripser.ripser(cloud) for cloud in clouds]
    # ripser.py computes in single precision.
    assert_allclose(pairwise(batch, dim="all"), pairwise(results, dim="all"), atol=1e-4)
    assert paired(batch, results, dim="all").max() < 1e-4 < pairwise(batch, dim=1)[0, 1]


def test_empty_and_missing_dimensions():
    assert wasserstein({0: [[0, 2]]}, {1: [[0, 4]]}, dim="all") == 3
    assert (
        wasserstein({0: [[0, 2]]}, {}, dim=5) == wasserstein([], np.empty((0, 2)), dim="all") == 0
    )
    assert bottleneck({0: [[0, inf]]}, {1: [[0, inf]]}, dim="all") == inf
    assert pairwise([], dim="all").shape == (0, 0)
    for dim in (2, [0, 2], "all"):
        with pytest.raises(ValueError, match=r"xs\[1\]: dimension 2 was not computed"):
            pairwise([RESULTS[0], RESULTS[1]["dgms"][:2]], dim=dim)


@pytest.mark.parametrize(
    ("dim", "kind"),
    [(-1, ValueError), ([], ValueError), ([1, 1], ValueError), ("1", ValueError)]
    + [(bad, TypeError) for bad in (True, 1.0, [0, None], [[0]], {0: 1}, b"\0")],
)
def test_a_bad_dim_is_refused(dim, kind):
    with pytest.raises(kind, match="dim must"):
        pairwise(RESULTS, dim=dim)


def test_where_several_dimensions_cannot_apply():
    with pytest.raises(ValueError, match=r"^b is a single diagram.*dim=\[1\]"):
        wasserstein(RESULTS[0], [[0, 1]], dim=[1])
    with pytest.raises(ValueError, match="match takes a single dimension"):
        match(*RESULTS[:2], dim=[0, 1])


@pytest.mark.parametrize("xs", [RESULTS, [x["dgms"] for x in RESULTS], as_giotto(RESULTS)])
@pytest.mark.parametrize(
    "call",
    ["bottleneck(a, b)", "match(a, b)", "pairwise(xs)", "paired(xs, ys)", "nearest(queries, xs)"],
)
def test_without_dim_the_error_shows_a_call_that_works(xs, call):
    names = {"pdmatch": pdmatch, "a": xs[0], "b": xs[1], "xs": xs, "ys": xs, "queries": xs}
    with pytest.raises((TypeError, ValueError)) as caught:
        eval(f"pdmatch.{call}", names)
    advice = re.search(r"pdmatch\.\w+\(.*?\)", str(caught.value))[0]
    assert advice == f"pdmatch.{call[:-1]}, dim=1)"
    eval(advice, names)


def test_a_checkpoint_knows_its_dimensions(tmp_path, monkeypatch):
    path = tmp_path / "checkpoint"
    expected = pairwise(RESULTS, dim=[0, 1, 2], checkpoint=path)
    stored = path.read_bytes()
    for xs, dim in [(RESULTS, 0), (RESULTS, [0, 2]), (only(0), None)]:
        with pytest.raises(ValueError, match=r"checkpoint with dim=\[0,1,2\], not dim="):
            pairwise(xs, dim=dim, checkpoint=path)
    assert path.read_bytes() == stored
    solved = record_solved(monkeypatch)
    assert_array_equal(pairwise(RESULTS, dim="all", checkpoint=path), expected)
    assert solved == []
    for length in (100, 114, 118, len(stored) - 1):
        path.write_bytes(stored[:length])
        assert_array_equal(pairwise(RESULTS, dim="all", checkpoint=path), expected)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_paired_has_the_bits_of_single_calls(order, n_jobs):
    xs, ys = (awkward(seed, 20) + scattered(seed, 20, largest=150) for seed in (0, 1))
    singles = [wasserstein(x, y, order=order) for x, y in zip(xs, ys, strict=True)]
    assert paired(xs, iter(ys), order=order, n_jobs=n_jobs).tolist() == singles


def test_paired_counts_its_pairs_and_checks_its_lists(capsys):
    assert paired([], []).shape == (0,)
    paired(RESULTS, RESULTS[::-1], dim="all", progress=True)
    assert "8/8" in capsys.readouterr().err
    with pytest.raises(ValueError, match="xs has 8 diagrams and ys has 7"):
        paired(RESULTS, RESULTS[1:], dim="all")
    with pytest.raises(TypeError, match="ys must be a list"):
        paired([], None)


def test_an_object_that_appears_twice_is_prepared_once(monkeypatch):
    names, real = [], _items.prepare
    monkeypatch.setattr(_items, "prepare", lambda x, name: names.append(name) or real(x, name))
    series = only(0)[:3]
    paired(series[:-1], series[1:])
    assert names == ["xs[0]", "xs[1]", "ys[1]"]
