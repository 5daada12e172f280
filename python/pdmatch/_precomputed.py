"""Checks a matrix of distances that the caller passes with `metric="precomputed"`."""

from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._collection import pairwise


def as_distances(matrix: Any, name: str, columns: int | None = None) -> NDArray[np.float64]:
    """A copy without NaN, negative or infinite entries. Without `columns`, it must be square."""
    wanted = "a square matrix" if columns is None else f"a matrix with {columns} columns"
    expected = f"with metric='precomputed', {name} must be {wanted} of distances"
    try:
        distances = np.asarray(matrix).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise ValueError(f"{expected}, as pdmatch.pairwise returns it") from None
    if distances.ndim != 2 or not 0 < distances.shape[1] == (columns or len(distances)):
        raise ValueError(f"{expected}, not of shape {distances.shape}")
    if len(bad := np.argwhere(~(distances >= 0))):
        raise ValueError(f"{expected}, but {name}{bad[0].tolist()} is {distances[tuple(bad[0])]}")
    if len(bad := np.argwhere(np.isinf(distances))):
        raise ValueError(
            f"{name}{bad[0].tolist()} is inf, as for diagrams whose counts of essential points "
            "differ; end the infinite bars at a finite value with pdmatch.simplify(diagrams, "
            "clip=(None, high)), and compute the distances again"
        )
    return distances


def refuse_options(options: Mapping[str, Any]) -> None:
    """The options of `pairwise` cannot apply to a finished matrix, unless they are the defaults."""
    known = signature(pairwise).parameters
    for name in options.keys() - {"metric", "n_jobs", "progress"}:
        if name not in known or not np.array_equal(options[name], known[name].default):
            raise ValueError(
                f"metric='precomputed' has no option {name}; pass it to pdmatch.pairwise, which "
                "computes the distances"
            )
