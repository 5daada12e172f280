"""Time `pdmatch.read` beside `numpy.loadtxt` on text files of a million rows.

The column "Diagram" is the part of reading that goes into building the `Diagram`.

Usage: python benches/reading.py [ROWS]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import pdmatch

REPEATS = 7

# Each layout's header, the format of a row, and what loadtxt must be told to read it.
LAYOUTS = {
    "numpy.savetxt": ("", "{b:.18e} {d:.18e}\n", {}),
    "6 digits": ("", "{b:.6g} {d:.6g}\n", {}),
    "grey levels": ("", "{b:.0f} {d:.0f}\n", {}),
    "GUDHI, 3 columns": ("", "{dim} {b:.6g} {d:.6g} \n", {}),
    "pandas, CRLF": (
        ",birth,death,dim\r\n",
        "{i},{b!r},{d!r},{dim}\r\n",
        {"delimiter": ",", "skiprows": 1},
    ),
    "R's write.csv": (
        '"","dimension","Birth","Death"\n',
        '"{i}",{dim},{b:.15g},{d:.15g}\n',
        {"delimiter": ",", "skiprows": 1, "quotechar": '"'},
    ),
}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    points = np.sort(np.random.default_rng(0).uniform(0, 255, (rows, 2)), axis=1).tolist()
    print(f"{'layout':<18}{'read':>9}{'Diagram':>9}{'loadtxt':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.txt")
        for name, (header, row, options) in LAYOUTS.items():
            with path.open("w", newline="") as file:
                file.write(header)
                file.writelines(row.format(i=i, b=b, d=d, dim=1) for i, (b, d) in enumerate(points))
            readers = (
                partial(pdmatch.read, path, dim=1),
                partial(np.loadtxt, path, **options),
                partial(pdmatch.Diagram, pdmatch.read(path).points),
            )
            times = np.array([[seconds(reader) for reader in readers] for _ in range(REPEATS)])
            ours, theirs, prepare = np.median(times, axis=0)
            # Runs next to each other share the machine's load, so the ratio is taken run by run.
            ratio = np.median(times[:, 0] / times[:, 1])
            print(f"{name:<18}{ours:>8.2f}s{prepare:>8.2f}s{theirs:>8.2f}s{ratio:>7.2f}")


if __name__ == "__main__":
    main()
