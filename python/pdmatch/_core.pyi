from collections.abc import Callable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from pdmatch._options import Options

__version__: str

# distance, lower bound, pairs, masses, lengths
_Parts: TypeAlias = tuple[float, float, NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]

@final
class Prepared:
    def __new__(
        cls, points: NDArray[np.float64], masses: NDArray[np.uint64] | None
    ) -> Prepared: ...
    def __len__(self) -> int: ...
    def points(self) -> NDArray[np.float64]: ...
    def masses(self) -> NDArray[np.int64]: ...
    def snap(self, step: float) -> Prepared: ...
    def drop_below(self, persistence: float) -> Prepared: ...

def available_threads() -> int: ...
def check_options(_options: Options) -> None: ...
def distance(a: Prepared, b: Prepared, options: Options) -> float: ...
def matching(a: Prepared, b: Prepared, options: Options) -> _Parts: ...
def matchings(
    pairs: Sequence[tuple[Prepared, Prepared]], options: Options, threads: int | None
) -> list[_Parts]: ...
def gradient(
    a: Prepared, b: Prepared, parts: _Parts, options: Options
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def barycenter(
    xs: Sequence[Prepared],
    weights: Sequence[float] | None,
    init: Prepared | None,
    max_iter: int,
    threads: int | None,
) -> tuple[NDArray[np.float64], bool]: ...
def pairwise(
    xs: Sequence[Prepared],
    ys: Sequence[Prepared] | None,
    out: NDArray[np.float64],
    options: Options,
    threads: int | None,
    report: Callable[[NDArray[np.int64], NDArray[np.float64]], object],
) -> None: ...
def nearest(
    queries: Sequence[Prepared] | None,
    xs: Sequence[Prepared],
    k: int,
    options: Options,
    threads: int | None,
    report: Callable[[int], object],
) -> tuple[NDArray[np.float64], NDArray[np.int64]]: ...
