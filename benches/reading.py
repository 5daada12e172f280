"""Time `pdmatch.read` beside `numpy.loadtxt` on text files of a million rows.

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

REPEATS = 3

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
    print(f"{'layout':<18}{'read':>9}{'loadtxt':>9}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.txt")
        for name, (header, row, options) in LAYOUTS.items():
            with path.open("w", newline="") as file:
                file.write(header)
                file.writelines(row.format(i=i, b=b, d=d, dim=1) for i, (b, d) in enumerate(points))
            readers = partial(pdmatch.read, path, dim=1), partial(np.loadtxt, path, **options)
            times = [[seconds(reader) for reader in readers] for _ in range(REPEATS)]
            ours, theirs = np.min(times, axis=0)
            print(f"{name:<18}{ours:>8.3f}s{theirs:>8.3f}s{ours / theirs:>7.2f}")


if __name__ == "__main__":
    main()
