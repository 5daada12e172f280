"""`permutation_test`, against its definition, SciPy's exact test, and its nominal level."""

from itertools import combinations

import numpy as np
import pytest
from helpers.samples import scattered
from helpers.spies import record_solved
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import pairwise, permutation_test, simplify

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

XS, LABELS = scattered(0, 9, smallest=1), list("abcabcaab")


def statistic(matrix, groups):
    return sum(np.mean([matrix[i, j] for i, j in combinations(group, 2)]) for group in groups)


@pytest.mark.parametrize("options", [{}, {"order": 2}, {"metric": "heat", "sigma": 0.1}])
def test_the_statistic_from_one_matrix(options, monkeypatch):
    matrix, solved = pairwise(XS, **options), record_solved(monkeypatch)
    found = permutation_test(iter(XS), iter(LABELS), n_resamples=50, random_state=0, **options)
    assert len(solved) == 36
    assert_allclose(found.statistic, statistic(matrix, [[0, 3, 6, 7], [1, 4, 8], [2, 5]]))
    again = permutation_test(matrix, LABELS, n_resamples=50, random_state=0, metric="precomputed")
    assert_array_equal(again.null_distribution, found.null_distribution)
    assert (again.pvalue, found.null_distribution.shape) == (found.pvalue, (50,))


@pytest.mark.parametrize("seed", range(3))
def test_the_p_value_approaches_that_of_all_permutations(seed):
    """With equal groups, a labelling ties with its complement, but is summed in another order."""
    matrix = pairwise(scattered(seed, 6, smallest=1))
    exact = pytest.importorskip("scipy.stats").permutation_test(
        [np.arange(3), np.arange(3, 6)],
        lambda *groups: statistic(matrix, np.array(groups, dtype=int)),
        alternative="less",
    )
    found = permutation_test(
        matrix, [0, 0, 0, 1, 1, 1], metric="precomputed", n_resamples=50_000, random_state=seed
    )
    assert found.pvalue == pytest.approx(exact.pvalue, abs=0.01)


def test_without_a_difference_it_rejects_at_the_nominal_level():
    labels = np.arange(14) < 5
    pvalues = np.array(
        [
            permutation_test(scattered(seed, 14), labels, n_resamples=199, random_state=seed).pvalue
            for seed in range(400)
        ]
    )
    # 20 are expected, with a standard deviation of 4.4.
    assert 10 <= np.count_nonzero(pvalues <= 0.05) <= 30
    assert 170 <= np.count_nonzero(pvalues <= 0.5) <= 230


def test_the_p_value_is_never_0_and_is_1_for_equal_diagrams():
    labels = np.arange(40) % 2
    xs = [
        np.vstack([x, [0, 50 * label]]) for x, label in zip(scattered(0, 40), labels, strict=True)
    ]
    assert permutation_test(xs, labels, n_resamples=99, random_state=0).pvalue == 0.01
    assert permutation_test(XS[:1] * 40, labels, n_resamples=99).pvalue == 1


@pytest.mark.parametrize("seeded", [int, np.random.default_rng, np.random.RandomState])
def test_a_seed_repeats_the_shuffles(seeded):
    first, again, other = (
        permutation_test(XS, LABELS, n_resamples=9, random_state=seeded(seed)).null_distribution
        for seed in (1, 1, 2)
    )
    assert first.tolist() == again.tolist() != other.tolist()


def test_infinite_distances_are_refused_before_any_solve_and_clipping_mends_them(monkeypatch):
    xs = [{1: np.vstack([x, *[[0, np.inf]] * (i % 3)])} for i, x in enumerate(XS)]
    solved = record_solved(monkeypatch)
    with pytest.raises(ValueError, match=r"1 in xs\[1\].*clip.*ignore"):
        permutation_test(xs, LABELS, dim=1)
    assert not solved
    with pytest.warns(UserWarning, match="clip"):
        matrix = pairwise(xs, dim=1)
    with pytest.raises(ValueError, match="clip"):
        permutation_test(matrix, LABELS, metric="precomputed")
    clipped = permutation_test(simplify(xs, dim=1, clip=(None, 50)), LABELS, random_state=0)
    ignored = permutation_test(xs, LABELS, dim=1, essential="ignore", random_state=0)
    assert clipped.pvalue < 0.05 < ignored.pvalue


def test_labelled_collections():
    pd = pytest.importorskip("pandas")
    long = pd.concat(
        pd.DataFrame(x, columns=["birth", "death"]).assign(sample=f"s{8 - i}", diet=label)
        for i, (x, label) in enumerate(zip(XS, LABELS, strict=True))
    )
    expected, grouped = permutation_test(XS, LABELS).statistic, long.groupby("sample")
    by_sample = long.groupby("sample", sort=False)["diet"].first()  # In the opposite order.
    for found in [
        permutation_test(grouped, "diet"),
        permutation_test(grouped, LABELS[::-1]),
        permutation_test(grouped, by_sample),
        permutation_test(pairwise(grouped), by_sample, metric="precomputed"),
    ]:
        assert found.statistic == pytest.approx(expected)
    for labels, word in [("death", "constant"), ("age", "columns"), (pd.Series(LABELS), "index")]:
        with pytest.raises(ValueError, match=word):
            permutation_test(grouped, labels)
    with pytest.raises(ValueError, match="missing"):
        permutation_test(XS, pd.Series([None, *LABELS[1:]], dtype="string"))


@pytest.mark.parametrize(
    ("xs", "labels", "options", "word"),
    [
        (XS, ["a"] * 9, {}, "two or more groups"),
        (XS, [*LABELS[:-1], "d"], {}, "'d' has one diagram"),
        (XS[1:], LABELS, {}, "9 labels for 8"),
        (XS, [np.nan] * 4 + [1] * 5, {}, "missing"),
        (XS, np.zeros((9, 2)), {}, "flat"),
        (XS, LABELS, {"n_resamples": 0}, "n_resamples"),
        ([[[-1e308, 1e308]] * 3, *XS[1:]], LABELS, {}, "overflows"),
        (XS, LABELS, {"metric": "precomputed"}, "square"),
        (np.exp(-pairwise(XS)), LABELS, {"metric": "precomputed"}, "zero diagonal"),
        (np.triu(pairwise(XS)), LABELS, {"metric": "precomputed"}, "symmetric"),
        (pairwise(XS), LABELS, {"metric": "precomputed", "order": 2}, "no option order"),
        (pairwise(XS[1:]), LABELS, {"metric": "precomputed"}, "9 labels for 8"),
    ],
)
def test_errors(xs, labels, options, word):
    with pytest.raises(ValueError, match=word):
        permutation_test(xs, labels, **options)


def test_a_name_needs_a_groupby():
    with pytest.raises(TypeError, match="GroupBy"):
        permutation_test(XS, "abcabcaab")
