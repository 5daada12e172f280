"""Time, peak memory and value of pdmatch beside Hera, GUDHI, POT, persim and Topp.

Needs: pip install gudhi POT persim topp. Hera and POT are called through GUDHI.
Give the workloads from small to large: a library that passes a limit is not run on later ones.
"""

import warnings
from functools import partial
from importlib.metadata import version
from math import inf

import libraries
import workloads
from measure import isolated, memory, parser, ratio, row, table

import pdmatch

WORKLOADS = ["normal_100", "normal_1000", "sphere9_h1", "alpha_h1"]
# The order and the ground norm. Order 1 under the Euclidean norm is persim's only Wasserstein.
DISTANCES = {"bottleneck": (inf, inf), "w1": (1, inf), "w2-l2": (2, 2), "w1-l2": (1, 2)}


def compare(order: float, norm: float, names: list[str], limit: float, megabytes: int) -> None:
    contenders = {
        "pdmatch": libraries.ours(order, norm),
        "pdmatch, 1%": libraries.ours(order, norm, 0.01),
        **libraries.peers(order, norm),
    }
    for distance in contenders.values():
        distance(*workloads.pair("normal_10"))  # Lazy imports are no part of a call's cost.
    table(
        "Bottleneck" if order == inf else f"Wasserstein, order {order}, ground norm {norm}",
        "CPU time, and the resident memory that the call adds. "
        "Ratios and relative differences are to pdmatch's exact distance.",
        *["workload", "library", "time", "ratio", "memory", "value", "difference"],
    )
    stopped = set()
    for name in names:
        pair, exact = workloads.pair(name), None
        for library, distance in contenders.items():
            if library in stopped:
                row(name, library, "not run", *[""] * 4)
                continue
            run = isolated(partial(distance, *pair), limit, megabytes=megabytes)
            exact = exact or run
            if run.failure and run is not exact:
                stopped.add(library)
            values = ["", ""]
            if not (run.failure or exact.failure):
                values = [f"{run.value:.10g}", f"{run.value / exact.value - 1:+.0e}"]
            row(name, library, run.time, ratio(run, exact), memory(run.added_bytes), *values)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--workloads", nargs="+", default=WORKLOADS, metavar="NAME")
    options.add_argument("--distances", nargs="+", choices=DISTANCES, default=list(DISTANCES))
    options.add_argument("--limit", type=float, default=15, help="CPU seconds for each call")
    options.add_argument("--megabytes", type=int, default=2000, help="address space for each call")
    given = options.parse_args()
    # A peer that warns, as POT does at its limit of iterations, has not given its answer.
    warnings.filterwarnings("error", category=UserWarning, module="ot")
    packages = ["gudhi", "POT", "persim", "topp"]
    print(
        f"pdmatch {pdmatch.__version__}",
        *(f"{name} {version(name)}" for name in packages),
        sep=", ",
    )
    for name in given.distances:
        names = ["normal_30"] if given.quick else given.workloads
        compare(*DISTANCES[name], names, given.limit, given.megabytes)


if __name__ == "__main__":
    main()
