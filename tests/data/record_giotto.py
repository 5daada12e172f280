"""Records giotto.json. Run it where giotto-tda is installed: it pins an old scikit-learn."""

import json
from pathlib import Path

import gtda
import numpy as np
from gtda.homology import CubicalPersistence, VietorisRipsPersistence

rng = np.random.default_rng(0)
inputs = {
    "rips": (VietorisRipsPersistence(), [rng.random((n, 2)) for n in (8, 12, 15)]),
    # Small whole numbers: the births could be dimensions as well.
    "cubical": (CubicalPersistence(), rng.integers(0, 4, (3, 6, 6))),
}
record = {"version": gtda.__version__}
for name, (transformer, samples) in inputs.items():
    record[name] = transformer.fit_transform(samples).tolist()
Path(__file__).with_name("giotto.json").write_text(json.dumps(record) + "\n")
