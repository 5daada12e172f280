"""The replacement for giotto-tda's `PairwiseDistance`, against the values recorded from it."""

import json

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.signatures import parameters
from numpy.testing import assert_allclose

base = pytest.importorskip("sklearn.base")

from pdmatch.compat.gtda import PairwiseDistance  # noqa: E402

RECORD = json.loads((DATA / "giotto_distances.json").read_text())
BATCH = [[[0, 4, 0]], [[0, 5, 0]]]


def test_signature_and_defaults():
    ours = [(name, default) for name, _, default in parameters(PairwiseDistance)]
    assert ours == list(RECORD["defaults"].items())


@pytest.mark.parametrize("case", RECORD["cases"], ids=lambda c: f"{c['batch']} {c['settings']}")
def test_recorded_values(case):
    fitted, other = RECORD["batches"][case["batch"]]
    model = base.clone(PairwiseDistance(**case["settings"]))
    tolerance = case["settings"].get("metric_params", {}).get("delta", 0.01) + 1e-12
    for found, name in [
        (model.fit_transform(fitted), "among"),
        (model.transform(other), "against"),
    ]:
        assert found.shape == np.shape(case[name])
        assert_allclose(found, case[name], rtol=tolerance)
    assert model.homology_dimensions_ == tuple(case["dimensions"])


@pytest.mark.parametrize(
    ("settings", "batch", "error", "cause"),
    [
        (("bottleneck", {"p": 2}), BATCH, KeyError, "'p'"),
        (("bottleneck", None, 0), BATCH, ValueError, "order"),
        (("bottleneck",), BATCH[0], ValueError, "shape"),
        (("bottleneck",), [*BATCH, [[5, 4, 0]]], ValueError, r"X\[2, 0\] lies below"),
        (("bottleneck",), [[[0, 1, 1.5]]], ValueError, "dimension"),
        (("bottleneck",), [[[0, np.nan, 1]]], ValueError, "NaN"),
    ],
)
def test_bad_input(settings, batch, error, cause):
    with pytest.raises(error, match=cause):
        PairwiseDistance(*settings).fit(batch)


def test_a_dimension_that_was_not_fitted_is_named():
    model = PairwiseDistance("bottleneck", {"delta": 0}).fit(BATCH)
    assert model.transform([[[0, 4, 0], [9, 9, 1]]]).tolist() == [[0, 1]]  # Only padding.
    with pytest.raises(ValueError, match=r"dimensions \[1.0\]"):
        model.transform([[[0, 4, 0], [0, 9, 1]]])


def test_a_dimension_that_the_first_diagram_lacks_counts():
    batch = [[[0, 1, 0], [0, 0, 0]], [[0, 1, 0], [1, 5, 1]]]
    assert PairwiseDistance("bottleneck", {"delta": 0}).fit_transform(batch)[0, 1] == 2
