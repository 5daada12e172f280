"""What each subcommand of `pdmatch` does with its parsed arguments."""

import itertools
import math
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from pdmatch import _collection, _distance
from pdmatch._cli import outputs
from pdmatch._cli.destination import check_destination, choose_format, open_destination
from pdmatch._cli.heat_map import heat_map
from pdmatch._cli.inputs import Inputs, expand, simplifications
from pdmatch._cli.report import explain_infinity
from pdmatch._diagram import Diagram
from pdmatch._extras import require
from pdmatch._matching import Matching
from pdmatch._options import Distance, options

#: The relative error that is proved for an exact Wasserstein distance.
_EXACT = 1e-9

_NEIGHBOURS = outputs.Records("neighbors", ("query", "rank", "neighbor", "distance"))
_TRACKS = outputs.Records("tracks", ("diagram", "row", "track", "birth", "death"))
_EDGES = outputs.Records(
    "edges", ("a", "b", "mass", "length", "a_birth", "a_death", "b_birth", "b_death")
)


def distance(args: Namespace) -> None:
    """Print the distance between two files, and write their matching if asked."""
    if args.matching == "-":
        raise ValueError("--matching needs a file, because the distance goes to standard output")
    checked, several = _distance_of(args), not isinstance(args.dim, int | None)
    if several and args.matching is not None:
        raise ValueError("--matching takes a single dimension; run once for each --dim")
    format = choose_format(args.matching, outputs.TABLES, "csv")
    check_destination(args.matching, [args.a, args.b], _EDGES.is_earlier, args.force)
    inputs = Inputs(args, [args.a], [args.b])
    [a], [b] = inputs.diagrams
    about = {"a": args.a, "b": args.b, **_settings(args)}
    if args.matching is not None or (args.json and not several and checked.traits.has_matching):
        matching = _distance.match(a, b, **_matching_arguments(args))
        if args.matching is not None:
            with open_destination(args.matching) as file:
                _EDGES.write(file, _edges(matching, inputs.before_dropping()), format, about)
        value, lower_bound = matching.distance, matching.lower_bound
    else:
        value = _distance.distance(a, b, checked, args.dim, args.n_jobs, args.progress, "{}")
        error = args.delta if checked.order == math.inf else max(args.delta, _EXACT)
        lower_bound = value / (1 + error)
    if value == math.inf and args.essential == "match":
        explain_infinity((args.a, args.b), a, b)
    if args.json:
        bound = {"lower_bound": lower_bound} if checked.traits.has_matching else {}
        outputs.write_json(sys.stdout.buffer, {"distance": value, **bound, **about})
    else:
        print(value)


def pairwise(args: Namespace) -> None:
    """Write the matrix of distances between diagrams."""
    format = _format(args, (*outputs.TABLES, "npy", *outputs.PICTURES))
    if format in outputs.PICTURES:
        require("matplotlib", "plot")
    files, against = expand(args.files), expand(args.against or [])
    _refuse_an_input(args, files + against)
    inputs = Inputs(args, files, against)
    (xs, ys), (rows, columns) = inputs.diagrams, inputs.labels
    columns = columns or rows
    check_destination(
        args.output, [], lambda head: outputs.is_earlier_matrix(head, rows, columns), args.force
    )
    _silence_infinite_distances()
    matrix = np.asarray(_collection.pairwise(xs, ys or None, **_arguments(args)))
    if matrix.max() == math.inf and args.essential == "match":
        i, j = divmod(int(matrix.argmax()), len(columns))
        explain_infinity((rows[i], columns[j]), xs[i], (ys or xs)[j])
    with open_destination(args.output) as file:
        if format == "npy":
            np.save(file, matrix)
        elif format == "json":
            result = {"rows": rows, "columns": columns, "distances": matrix.tolist()}
            outputs.write_json(file, {**result, **_settings(args)})
        elif format in outputs.PICTURES:
            figure = heat_map(matrix, rows, columns, _title(_distance_of(args)))
            outputs.write_picture(file, figure, format, "pairwise")
        else:
            lines = ([name, *row.tolist()] for name, row in zip(rows, matrix, strict=True))
            outputs.write_rows(file, itertools.chain([["", *columns]], lines), format)


def nearest(args: Namespace) -> None:
    """Write each query's nearest diagrams."""
    format = _format(args, outputs.TABLES)
    files, query_files = expand(args.files), expand(args.query or [])
    check_destination(args.output, files + query_files, _NEIGHBOURS.is_earlier, args.force)
    inputs = Inputs(args, files, query_files)
    (xs, queries), (known, asked) = inputs.diagrams, inputs.labels
    asked = asked or known
    _silence_infinite_distances()
    distances, indices = _collection.nearest(queries or None, xs, args.k, **_arguments(args))
    if distances.max() == math.inf and args.essential == "match":
        i, rank = divmod(int(distances.argmax()), args.k)
        j = indices[i, rank]
        explain_infinity((asked[i], known[j]), (queries or xs)[i], xs[j])
    found = (
        (query, rank + 1, known[index], float(distances[row, rank]))
        for row, query in enumerate(asked)
        for rank, index in enumerate(indices[row])
    )
    with open_destination(args.output) as file:
        _NEIGHBOURS.write(file, found, format, _settings(args))


def track(args: Namespace) -> None:
    """Write the track of each row of a sequence of diagrams."""
    if not isinstance(args.dim, int | None):
        raise ValueError("track takes a single dimension; run once for each --dim")
    format, files = _format(args, outputs.TABLES), expand(args.files)
    check_destination(args.output, files, _TRACKS.is_earlier, args.force)
    inputs = Inputs(args, files, [])
    (xs, _), (labels, _) = inputs.diagrams, inputs.labels
    names = ("order", "internal_p", "dim", "essential", "n_jobs", "progress")
    tracks = _collection.track(xs, **{name: getattr(args, name) for name in names})
    found = (
        (label, row, number, *point)
        for label, kept, every, own in zip(
            labels, xs, inputs.before_dropping(), tracks, strict=True
        )
        for (row, point), number in zip(_numbered(kept, every), own.tolist(), strict=True)
    )
    with open_destination(args.output) as file:
        _TRACKS.write(file, found, format, _settings(args))


def plot(args: Namespace) -> None:
    """Draw the matching of two files."""
    if not isinstance(args.dim, int | None):
        raise ValueError("plot takes a single dimension; run once for each --dim")
    figure = outputs.new_figure((6, 6))
    format = choose_format(args.output, figure.canvas.get_supported_filetypes(), "png")
    check_destination(
        args.output,
        [args.a, args.b],
        lambda head: outputs.is_earlier_picture(head, "plot"),
        args.force,
    )
    [a], [b] = Inputs(args, [args.a], [args.b]).diagrams
    matching = _distance.match(a, b, **_matching_arguments(args))
    if matching.distance == math.inf and args.essential == "match":
        explain_infinity((args.a, args.b), a, b)
    short = (os.path.basename(args.a), os.path.basename(args.b))
    matching._plot(figure.subplots(), short if short[0] != short[1] else (args.a, args.b))
    with open_destination(args.output) as file:
        outputs.write_picture(file, figure, format, "plot")


def _format(args: Namespace, formats: Collection[str]) -> str:
    format = choose_format(args.output, formats, "json" if args.json else "csv")
    if args.json and format != "json":
        raise ValueError(f"--json cannot be written to {args.output}; choose one format")
    return format


def _refuse_an_input(args: Namespace, files: Sequence[str]) -> None:
    """The part of `check_destination` that needs no labels, and so precedes the reading."""
    check_destination(args.output, files, lambda _: True, force=True)


def _silence_infinite_distances() -> None:
    """`explain_infinity` says the same with the labels and the flags."""
    warnings.filterwarnings("ignore", ".* distances are inf")


def _options(args: Namespace) -> dict[str, Any]:
    names = ("metric", "order", "internal_p", "delta", "essential", "directions", "sigma")
    return {name: getattr(args, name) for name in names}


def _distance_of(args: Namespace) -> Distance:
    return options(**_options(args))


def _arguments(args: Namespace) -> dict[str, Any]:
    return {"dim": args.dim, "n_jobs": args.n_jobs, "progress": args.progress, **_options(args)}


def _matching_arguments(args: Namespace) -> dict[str, Any]:
    return {k: v for k, v in _arguments(args).items() if k not in ("directions", "sigma")}


def _settings(args: Namespace) -> dict[str, Any]:
    """What a reader of the JSON needs to know which distance this is."""
    distance = _distance_of(args).settings()
    if args.positions is not None:
        distance |= {"positions": args.positions, "position_weight": args.position_weight}
    return {"metric": args.metric, "dim": args.dim, **distance, **simplifications(args)}


def _title(checked: Distance) -> str:
    names = {"wasserstein": f"{checked.order:g}-Wasserstein", "sliced": "sliced Wasserstein"}
    return f"{names.get(checked.metric, checked.metric)} distance"


def _edges(matching: Matching, whole: Sequence[Diagram]) -> Iterator[Sequence[object]]:
    """The ends are numbered as in `whole`, the two diagrams before short bars were dropped."""
    diagonal = -1, [None, None]
    pair = zip((matching._a, matching._b), whole, strict=True)
    sides = [[*_numbered(kept, every), diagonal] for kept, every in pair]
    for (i, j), mass, length in zip(
        matching.pairs.tolist(), matching.masses.tolist(), matching.lengths.tolist(), strict=True
    ):
        (in_a, point_a), (in_b, point_b) = sides[0][i], sides[1][j]
        yield (in_a, in_b, mass, length, *point_a, *point_b)


def _numbered(kept: Diagram, every: Diagram) -> list[tuple[int, list[Any]]]:
    """Each point of `kept`, with its row in `every`, the diagram before short bars were dropped."""

    def rows(x: Diagram) -> list[list[float]]:
        table = x.points if x.positions is None else np.hstack([x.points, x.positions])
        return list(table.tolist())

    # Dropping keeps the order of the rows, and equal rows can stand for each other.
    others = enumerate(rows(every))
    return [(next(i for i, other in others if other == row), row[:2]) for row in rows(kept)]
