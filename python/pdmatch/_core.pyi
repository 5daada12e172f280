from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from pdmatch._barycenter import RoundSettings
from pdmatch._options import Distance
from pdmatch._progress import GapBar

__version__: str
MAX_MASS: int
MAX_DIRECTIONS: int

# distance, lower bound, pairs, masses, lengths
_Parts: TypeAlias = tuple[float, float, NDArray[np.int64], NDArray[Any], NDArray[np.float64]]

@final
class Prepared:
    def __new__(
        cls,
        points: NDArray[np.float64],
        masses: NDArray[np.float64] | None,
        positions: NDArray[np.float64] | None = None,
    ) -> Prepared: ...
    def __len__(self) -> int: ...
    def is_plain(self) -> bool: ...
    def reaches(self, size: float) -> bool: ...
    def points(self) -> NDArray[np.float64]: ...
    def masses(self) -> NDArray[Any]: ...
    def positions(self) -> NDArray[np.float64] | None: ...
    def whole_masses(self, other: Prepared) -> list[NDArray[np.uint64]]: ...
    def snap(self, step: float) -> Prepared: ...
    def drop_below(self, persistence: float) -> Prepared: ...

@final
class Batch:
    def __new__(
        cls,
        diagrams: Sequence[Prepared],
        dimensions: int,
        pairs: NDArray[np.uintp],
        distance: Distance,
        threads: int | None,
    ) -> Batch: ...
    def distances(self) -> NDArray[np.float64]: ...
    def gradient(self, rates: NDArray[np.float64]) -> NDArray[np.float64]: ...

@final
class Catalogue:
    def __new__(cls, distance: Distance, dimensions: int) -> Catalogue: ...
    def __len__(self) -> int: ...
    def diagrams(self) -> list[Prepared]: ...
    def widened(self, place: int) -> Catalogue: ...
    def grown(
        self, more: Sequence[Prepared], threads: int | None, advance: Callable[[int], object]
    ) -> Catalogue: ...
    def search(
        self,
        queries: Sequence[Prepared] | None,
        k: int | None,
        radius: float,
        threads: int | None,
        advance: Callable[[int], object],
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.uintp]]: ...

def routes() -> list[str]: ...
def force_route(route: str | None) -> None: ...
def take_trace() -> list[tuple[str, str, int]]: ...
def check_every_solve() -> None: ...
def check_options(_distance: Distance) -> None: ...
def available_threads() -> int: ...
def distance(
    a: Sequence[Prepared],
    b: Sequence[Prepared],
    distance: Distance,
    threads: int | None,
    open_bar: Callable[[], GapBar] | None,
) -> float: ...
def matching(
    a: Prepared,
    b: Prepared,
    options: Distance,
    threads: int | None,
    open_bar: Callable[[], GapBar] | None,
) -> _Parts: ...
def tracks(
    xs: Sequence[Prepared], options: Distance, threads: int | None, advance: Callable[[int], object]
) -> NDArray[np.int64]: ...
def gradient(
    a: Prepared, b: Prepared, parts: _Parts, options: Distance
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def barycenter(
    xs: Sequence[Prepared],
    weights: Sequence[float] | None,
    init: Prepared | None,
    settings: RoundSettings,
    threads: int | None,
    advance: Callable[[int], object],
) -> tuple[NDArray[np.float64], int, bool]: ...
def clusters(
    xs: Sequence[Prepared],
    dimensions: int,
    draws: list[list[float]],
    settings: RoundSettings,
    threads: int | None,
    advance: Callable[[int], object],
    weights: Sequence[float] | None = None,
) -> tuple[list[Prepared], float, int, bool]: ...
def pairwise(
    xs: Sequence[Prepared],
    ys: Sequence[Prepared] | None,
    dimensions: int,
    out: NDArray[np.float64],
    distance: Distance,
    threads: int | None,
    advance: Callable[[int], object],
    store: Callable[[NDArray[np.int64], NDArray[np.float64]], object] | None,
) -> None: ...
def are_on_a_line(
    xs: Sequence[Prepared],
    ys: Sequence[Prepared],
    dimensions: int,
    order: float,
    indices: NDArray[np.int64],
) -> NDArray[np.bool_]: ...
def paired(
    xs: Sequence[Prepared],
    ys: Sequence[Prepared],
    dimensions: int,
    distance: Distance,
    threads: int | None,
    advance: Callable[[int], object],
) -> NDArray[np.float64]: ...
def nearest(
    queries: Sequence[Prepared] | None,
    xs: Sequence[Prepared],
    dimensions: int,
    k: int,
    distance: Distance,
    threads: int | None,
    advance: Callable[[int], object],
) -> tuple[NDArray[np.float64], NDArray[np.int64]]: ...
