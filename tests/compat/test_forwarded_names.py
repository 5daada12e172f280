"""What a drop-in module lacks comes from the original, so a script changes only its import."""

import importlib
import pickle
import sys
import textwrap
import types

import numpy as np
import pytest
from helpers.processes import run
from helpers.samples import scattered
from numpy.testing import assert_allclose, assert_array_equal

ORIGINALS = {
    "dionysus": "dionysus",
    "gudhi": "gudhi",
    "gudhi.hera": "gudhi.hera",
    "gudhi.representations": "gudhi.representations",
    "gudhi.representations.metrics": "gudhi.representations.metrics",
    "gudhi.wasserstein": "gudhi.wasserstein",
    "gudhi.wasserstein.barycenter": "gudhi.wasserstein.barycenter",
    "hera": "gudhi.hera",
    "persim": "persim",
    "torch_topological": "torch_topological.nn",
}


@pytest.mark.parametrize("name", ORIGINALS)
def test_each_name_is_a_stand_in_or_the_very_original(name):
    real = pytest.importorskip(ORIGINALS[name])
    ours = importlib.import_module(f"pdmatch.compat.{name}")
    for public, value in list(vars(real).items()):
        if public.startswith("_") or public in ours._own_names:
            continue
        found = getattr(ours, public)
        assert found is value or found.__name__ == f"{ours.__name__}.{public}", public


def test_submodules_and_versions():
    real = pytest.importorskip("gudhi")
    from pdmatch.compat import gudhi
    from pdmatch.compat.gudhi import point_cloud

    assert point_cloud is sys.modules["gudhi.point_cloud"]
    assert gudhi.__version__ == real.__version__
    assert not hasattr(gudhi, "__debug_info__")
    with pytest.raises(AttributeError, match=r"neither pdmatch\.compat\.gudhi nor gudhi has 'Rip'"):
        gudhi.Rip()


def test_a_star_brings_both_kinds_of_names_and_no_module():
    real = pytest.importorskip("gudhi")
    names = {}
    exec("from pdmatch.compat.gudhi import *", names)
    assert names["RipsComplex"] is real.RipsComplex
    assert names["bottleneck_distance"].__module__.startswith("pdmatch.")
    assert not {"random", "wasserstein"} & set(names)


def test_the_distances_leave_the_originals_unimported():
    script = """
        from pdmatch.compat import dionysus, gudhi, persim
        from pdmatch.compat.gudhi.wasserstein import barycenter
        gudhi.hera.bottleneck_distance([], []), persim.bottleneck([], [])
        print(sorted({"gudhi", "persim", "dionysus"} & set(sys.modules)))
    """
    assert run(script) == "[]"


@pytest.mark.parametrize(
    ("package", "name"),
    [("gudhi", "RipsComplex"), ("persim", "plot_diagrams"), ("dionysus", "fill_rips")],
)
def test_without_the_original_the_error_says_so(package, name, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    ours = importlib.import_module(f"pdmatch.compat.{package}")
    cause = f"no '{name}' of its own.* cannot be imported .*pip install {package}$"
    with pytest.raises(AttributeError, match=cause):
        getattr(ours, name)
    with pytest.raises(ImportError, match=name):
        exec(f"from pdmatch.compat.{package} import {name}", {})
    assert ours.__all__ == ours._own_names
    monkeypatch.setitem(sys.modules, package, ours)
    with pytest.raises(AttributeError, match="holds the drop-in"):
        getattr(ours, name)


def longest_bars(a, b, scale):
    return scale * abs(np.ptp(a, axis=1).max() - np.ptp(b, axis=1).max())


@pytest.mark.parametrize(
    "keywords",
    [{"metric": "persistence_fisher", "bandwidth": 0.5}, {"metric": longest_bars, "scale": 3}],
    ids=["name", "callable"],
)
def test_gudhi_computes_the_other_metrics(keywords, monkeypatch):
    real = pytest.importorskip("gudhi.representations.metrics")
    from pdmatch.compat.gudhi.representations import pairwise_persistence_diagram_distances as ours

    xs = scattered(0, 4, smallest=2)
    for ys in (None, xs[:2]):
        expected = real.pairwise_persistence_diagram_distances(xs, ys, **keywords)
        assert_array_equal(ours(xs, ys, **keywords), expected)
    monkeypatch.setitem(sys.modules, real.__name__, None)
    with pytest.raises(ValueError, match=r"is none of 'bottleneck'.*pip install gudhi$"):
        ours(xs, **keywords)


class Giotto:
    """Keeps its state as giotto-tda's class does, whose pinned scikit-learn is too old here."""

    def __init__(self, metric, metric_params, order, n_jobs):
        self.metric_params, self.order = metric_params, order

    def fit(self, X, y):
        self._X, self.homology_dimensions_ = np.asarray(X), (1,)
        self.effective_metric_params_ = {**self.metric_params, "step_sizes": 10}
        return self

    def transform(self, X, y):
        step = self.effective_metric_params_["step_sizes"]
        return step * self.order * np.subtract.outer(np.asarray(X)[:, 0, 1], self._X[:, 0, 1])


def test_giotto_computes_the_other_metrics(monkeypatch):
    pytest.importorskip("sklearn")
    from pdmatch.compat import gtda

    real = types.ModuleType("gtda.diagrams")
    real.PairwiseDistance, real.Scaler = Giotto, object()
    monkeypatch.setitem(sys.modules, real.__name__, real)
    assert gtda.Scaler is real.Scaler
    model = gtda.PairwiseDistance(metric_params={"n_bins": 5}, order=3).fit([[[0, 4, 1]]])
    model = pickle.loads(pickle.dumps(model))
    assert model.effective_metric_params_ == {"n_bins": 5, "step_sizes": 10}
    assert model.transform([[[0, 6, 1]]]).tolist() == [[60]]
    monkeypatch.setitem(sys.modules, real.__name__, None)
    with pytest.raises(ValueError, match=r"'landscape' is neither.*pip install giotto-tda$"):
        model.fit([[[0, 4, 1]]])


# For each library: its import, ours, and a script from `clouds` to a list of `results`.
SCRIPTS = {
    "gudhi": (
        "import gudhi as gd, gudhi.hera, gudhi.representations, gudhi.wasserstein",
        "import pdmatch.compat.gudhi as gd",
        """
        trees = [gd.RipsComplex(points=x).create_simplex_tree(max_dimension=2) for x in clouds]
        for tree in trees:
            tree.compute_persistence()
        a, b = (tree.persistence_intervals_in_dimension(1) for tree in trees)
        loops = gd.representations.ProminentPoints(use=True, num_pts=3).fit_transform([a, b])
        results = [
            gd.bottleneck_distance(a, b),
            gd.wasserstein.wasserstein_distance(a, b, order=2).item(),
            gd.hera.wasserstein_distance(a, b, delta=1e-8),
            gd.representations.BottleneckDistance().fit_transform(loops)[0, 1],
        ]
        """,
    ),
    "persim": (
        "import persim",
        "from pdmatch.compat import persim",
        """
        from matplotlib.figure import Figure
        from ripser import ripser

        a, b = (ripser(x)["dgms"][1] for x in clouds)
        axes = Figure().subplots()
        persim.plot_diagrams([a, b], ax=axes)
        distance, matching = persim.wasserstein(a, b, matching=True)
        persim.wasserstein_matching(a, b, matching, ax=axes)
        results = [distance.item(), persim.bottleneck(a, b).item(), len(axes.lines)]
        """,
    ),
    "dionysus": (
        "import dionysus as d",
        "import pdmatch.compat.dionysus as d",
        """
        filtrations = [d.fill_rips(x, 2, 3.0) for x in clouds]
        a, b = (d.init_diagrams(d.homology_persistence(f), f)[1] for f in filtrations)
        results = [d.bottleneck_distance(a, b, 0), d.wasserstein_distance(a, b, 2, delta=1e-6)]
        """,
    ),
    "torch_topological": (
        "from torch_topological.nn import VietorisRipsComplex, WassersteinDistance",
        "from pdmatch.compat.torch_topological import VietorisRipsComplex, WassersteinDistance",
        """
        import torch

        x, y = (torch.tensor(cloud, requires_grad=True) for cloud in clouds)
        loss = WassersteinDistance(q=2)(*map(VietorisRipsComplex(dim=1), (x, y)))
        loss.backward()
        results = [loss.item(), x.grad.norm().item()]
        """,
    ),
}


@pytest.mark.parametrize("library", SCRIPTS)
def test_a_whole_script_needs_only_its_import_changed(library, monkeypatch):
    pytest.importorskip(library)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    *imports, script = SCRIPTS[library]
    results = []
    for line in imports:
        names = {"clouds": np.random.default_rng(0).normal(size=(2, 30, 2))}
        exec(line + textwrap.dedent(script), names)
        results.append(names["results"])
    assert min(results[0]) > 0
    assert_allclose(*results, rtol=1e-5)  # Dionysus computes in single precision.
