"""`pdmatch.read` beside `numpy.loadtxt`, on text files of a million rows."""

import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
from tables import ratio, table, time_of
from timer import median

import pdmatch

REPEATS = 3
LIMIT = 60

# Each layout's header, the format of a row, and what loadtxt must be told to read it.
LAYOUTS = {
    "numpy.savetxt": ("", "{b:.18e} {d:.18e}\n", {}),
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


def run(options: Namespace) -> None:
    rows = 1000 if options.quick else 1_000_000
    points = np.sort(np.random.default_rng(0).uniform(0, 255, (rows, 2)), axis=1).tolist()
    columns = [f"{rows:,} rows from", "`pdmatch.read`", "`numpy.loadtxt`", "Ratio"]
    with tempfile.TemporaryDirectory() as folder, table("reading", columns, options.write) as row:
        path = Path(folder, "diagram.txt")
        for name, (header, line, settings) in LAYOUTS.items():
            with path.open("w", newline="") as file:
                file.write(header)
                file.writelines(
                    line.format(i=i, b=b, d=d, dim=1) for i, (b, d) in enumerate(points)
                )
            readers = partial(pdmatch.read, path, dim=1), partial(np.loadtxt, path, **settings)
            ours, theirs = (median([reader] * REPEATS, LIMIT, summary=len) for reader in readers)
            row(name, time_of(ours), time_of(theirs), ratio(ours, theirs))
