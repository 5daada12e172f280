"""Fitted replacements that an earlier version pickled still transform."""

import pickle

import pytest
from helpers.paths import DATA

pytest.importorskip("sklearn")

pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")


def stored():
    """GUDHI's two transformers and giotto-tda's, each fitted to the points (0, 4) and (0, 7)."""
    return pickle.loads((DATA / "stored" / "stand_ins_v1.pickle").read_bytes())


def test_stored_transformers_transform():
    bottleneck, wasserstein, giotto = stored()
    assert bottleneck.transform([[[0, 5]]]).tolist() == [[1, 2]]
    assert wasserstein.transform([[[1, 5]]]).tolist() == [[2, 3]]  # Under the 1-norm.
    assert giotto.transform([[[0, 5, 1]]]).tolist() == [[1, 2]]


def test_a_later_format_is_refused():
    for model in stored():
        with pytest.raises(ValueError, match="format 2; upgrade pdmatch"):
            model.__setstate__({**model.__getstate__(), "_format": 2})
