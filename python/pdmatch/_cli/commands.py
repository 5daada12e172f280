"""What each subcommand of `pdmatch` does with its parsed arguments."""

import itertools
import math
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pdmatch import _collection, _distance
from pdmatch._cli.inputs import expand, read_all
from pdmatch._cli.outputs import destination, write_csv, write_json
from pdmatch._cli.report import explain_infinity
from pdmatch._extras import require
from pdmatch._matching import Matching
from pdmatch._options import Distance, options

#: The relative error that is proved for an exact Wasserstein distance.
_EXACT = 1e-9


def distance(args: Namespace) -> None:
    """Print the distance between two files, and write their matching if asked."""
    files = [args.a, args.b]
    if args.matching == "-":
        raise ValueError("--matching needs a file, because the distance goes to standard output")
    checked, several = _distance_of(args), not isinstance(args.dim, int | None)
    if several and args.matching is not None:
        raise ValueError("--matching takes a single dimension; run once for each --dim")
    a, b = read_all(files, args)
    if args.matching is not None or (args.json and not several and checked.traits.has_matching):
        with destination(args.matching, files) as file:
            matching = _match(a, b, args)
            if args.matching is not None:
                write_csv(file, _matching_rows(matching))
        value, lower_bound = matching.distance, matching.lower_bound
    else:
        value = _distance.distance(a, b, checked, args.dim, args.n_jobs, args.progress, "{}")
        error = args.delta if checked.order == math.inf else max(args.delta, _EXACT)
        lower_bound = value / (1 + error)
    if value == math.inf and args.essential == "match":
        explain_infinity((args.a, args.b), a, b)
    if args.json:
        result = {"distance": value}
        if checked.traits.has_matching:
            result["lower_bound"] = lower_bound
        write_json(sys.stdout.buffer, {**result, "a": args.a, "b": args.b, **_settings(args)})
    else:
        print(value)


def pairwise(args: Namespace) -> None:
    """Write the matrix of distances between files."""
    as_npy = args.output is not None and args.output.lower().endswith(".npy")
    if as_npy and args.json:
        raise ValueError(f"--json cannot be written to {args.output}; choose one format")
    rows, against = expand(args.files), expand(args.against or [])
    columns = against or rows
    with destination(args.output, rows + against) as file:
        diagrams = read_all(rows + against, args)
        warnings.filterwarnings("ignore", r".* in xs\[")  # Said below, by file name.
        matrix = _collection.pairwise(
            diagrams[: len(rows)], diagrams[len(rows) :] or None, **_arguments(args)
        )
        if matrix.max() == math.inf and args.essential == "match":
            i, j = divmod(int(matrix.argmax()), len(columns))
            explain_infinity((rows[i], columns[j]), diagrams[i], diagrams[j - len(columns)])
        if as_npy:
            np.save(file, matrix)
        elif args.json:
            result = {"rows": rows, "columns": columns, "distances": matrix.tolist()}
            write_json(file, {**result, **_settings(args)})
        else:
            lines = ([name, *row.tolist()] for name, row in zip(rows, matrix, strict=True))
            write_csv(file, itertools.chain([["", *columns]], lines))


def nearest(args: Namespace) -> None:
    """Write each query's nearest files."""
    if args.output is not None and args.output.lower().endswith(".npy"):
        raise ValueError(f"nearest writes CSV or JSON, which does not fit the name {args.output}")
    files, queries = expand(args.files), expand(args.query or [])
    with destination(args.output, files + queries) as file:
        diagrams = read_all(files + queries, args)
        warnings.filterwarnings("ignore", ".* queries have such")  # Said below, by file name.
        distances, indices = _collection.nearest(
            diagrams[len(files) :] or None, diagrams[: len(files)], args.k, **_arguments(args)
        )
        if distances.max() == math.inf and args.essential == "match":
            i, rank = divmod(int(distances.argmax()), args.k)
            asked, j = queries or files, indices[i, rank]
            explain_infinity((asked[i], files[j]), diagrams[i - len(asked)], diagrams[j])
        fields = ("query", "rank", "neighbor", "distance")
        found = [
            (query, rank + 1, files[index], float(distances[row, rank]))
            for row, query in enumerate(queries or files)
            for rank, index in enumerate(indices[row])
        ]
        if args.json:
            records = [dict(zip(fields, record, strict=True)) for record in found]
            write_json(file, {"neighbors": records, **_settings(args)})
        else:
            write_csv(file, [fields, *found])


def plot(args: Namespace) -> None:
    """Draw the matching of two files."""
    if not isinstance(args.dim, int | None):
        raise ValueError("plot takes a single dimension; run once for each --dim")
    require("matplotlib", "plot")
    # A bare Figure needs no display, and leaves pyplot's state alone.
    figure = require("matplotlib.figure", "plot").Figure(figsize=(6, 6), layout="constrained")
    kind = os.path.splitext(args.output)[1][1:].lower() or "png"
    if kind not in figure.canvas.get_supported_filetypes():
        raise ValueError(f"{args.output}: cannot draw a .{kind} file; use .png, .svg or .pdf")
    files = [args.a, args.b]
    with destination(args.output, files) as file:
        a, b = read_all(files, args)
        matching = _match(a, b, args)
        short = (os.path.basename(args.a), os.path.basename(args.b))
        labels = short if short[0] != short[1] else (args.a, args.b)
        matching._plot(figure.subplots(), labels)
        figure.savefig(file, format=kind, dpi=200)


def _match(a: Any, b: Any, args: Namespace) -> Matching:
    _distance_of(args)
    unused = ("directions", "sigma")
    return _distance.match(a, b, **{x: y for x, y in _arguments(args).items() if x not in unused})


def _options(args: Namespace) -> dict[str, Any]:
    names = ("metric", "order", "internal_p", "delta", "essential", "directions", "sigma")
    return {name: getattr(args, name) for name in names}


def _distance_of(args: Namespace) -> Distance:
    return options(**_options(args))


def _arguments(args: Namespace) -> dict[str, Any]:
    running = {"n_jobs": args.n_jobs, "progress": args.progress}
    return {"dim": args.dim, **running, **_options(args)}


def _settings(args: Namespace) -> dict[str, Any]:
    """Return what a reader of the JSON needs to know which distance this is."""
    return {"metric": args.metric, "dim": args.dim, **_distance_of(args).settings()}


def _matching_rows(matching: Matching) -> Iterator[Sequence[object]]:
    yield ("a", "b", "mass", "length", "a_birth", "a_death", "b_birth", "b_death")
    # Row -1, the diagonal, picks the empty cells at the end.
    in_a, in_b = ([*diagram.points.tolist(), ["", ""]] for diagram in (matching._a, matching._b))
    for (i, j), mass, length in zip(
        matching.pairs.tolist(), matching.masses.tolist(), matching.lengths.tolist(), strict=True
    ):
        yield (i, j, mass, length, *in_a[i], *in_b[j])
