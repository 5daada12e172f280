"""Records what giotto-tda's `PairwiseDistance` returns, in giotto_distances.json.

giotto-tda pins an old scikit-learn, so run this in an environment of its own:
`pip install giotto-tda`, then `python tests/data/record_giotto_distances.py`.
"""

import inspect
import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
from gtda.diagrams import ForgetDimension, PairwiseDistance
from gtda.homology import VietorisRipsPersistence

SETTINGS = [
    {"metric": "bottleneck"},
    {"metric": "bottleneck", "metric_params": {"delta": 0.0}, "order": None},
    {"metric": "bottleneck", "metric_params": {"delta": 0.0}, "order": np.inf},
    {"metric": "wasserstein"},
    {"metric": "wasserstein", "metric_params": {"delta": 1e-5}, "order": 1},
    {"metric": "wasserstein", "metric_params": {"p": 1, "delta": 1e-5}, "order": None},
    {"metric": "wasserstein", "metric_params": {"p": 1.5, "delta": 1e-5}, "order": 0.5},
]


def main():
    rng = np.random.default_rng(0)
    rips = VietorisRipsPersistence(homology_dimensions=(0, 1, 2))
    # Two calls, so that the batches are padded differently.
    fitted, other = (rips.fit_transform(rng.normal(size=(n, 14, 3))).round(4) for n in (3, 2))
    forget = ForgetDimension().fit_transform
    batches = {"plain": (fitted, other), "forgotten": (forget(fitted), forget(other))}
    cases = []
    for name, (first, second) in batches.items():
        for settings in SETTINGS:
            model = PairwiseDistance(**settings)
            among = model.fit_transform(first).tolist()
            results = {"among": among, "against": model.transform(second).tolist()}
            dimensions = model.homology_dimensions_
            cases.append({"batch": name, "settings": settings, "dimensions": dimensions, **results})
    defaults = inspect.signature(PairwiseDistance).parameters
    record = {
        "giotto-tda": version("giotto-tda"),
        "defaults": {name: parameter.default for name, parameter in defaults.items()},
        "batches": {name: [batch.tolist() for batch in pair] for name, pair in batches.items()},
        "cases": cases,
    }
    path = Path(__file__).with_name("giotto_distances.json")
    path.write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    main()
