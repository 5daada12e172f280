"""The arguments and the help of the `pdmatch` command."""

import math
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable
from typing import Any

from pdmatch import __version__
from pdmatch._cli import commands
from pdmatch._options import DEFAULT_DIRECTIONS, METRICS
from pdmatch._read import FORMATS, parse_layout
from pdmatch._read.request import CELLS

_EXAMPLES = {
    "bottleneck": (
        "pdmatch bottleneck a.txt b.txt",
        "ripser points.csv | pdmatch bottleneck - b.pers --dim 1",
    ),
    "wasserstein": (
        "pdmatch wasserstein a.csv b.csv --dim 1 --order 2",
        "pdmatch wasserstein a.txt b.txt --matching edges.csv --json",
    ),
    "sliced": (
        "pdmatch sliced a.csv b.csv --dim 1",
        "pdmatch sliced a.txt b.txt --directions 200 --json",
    ),
    "heat": (
        "pdmatch heat a.csv b.csv --dim 1 --sigma 0.01",
        "pdmatch heat a.pers b.pers --dim all --sigma 4 --clip 255",
    ),
    "pairwise": (
        "pdmatch pairwise diagrams/ --dim all -o distances.csv",
        "pdmatch pairwise samples.csv --by sample --dim 1 --clip 2 -o distances.png",
        "pdmatch pairwise test/ --against train/ --metric bottleneck -o distances.npy",
    ),
    "nearest": (
        "pdmatch nearest diagrams/ --query new.txt -k 3",
        "pdmatch nearest diagrams/ --delta 0.01 --json",
    ),
    "track": (
        "pdmatch track frames/ --dim 0 --positions birth --position-weight 0.03 -o tracks.csv",
        "pdmatch track cells.csv --by frame --positions x,y --min-persistence 0.1",
    ),
    "plot": (
        "pdmatch plot a.txt b.txt -o matching.png",
        "pdmatch plot a.pers b.pers --dim 0 --metric bottleneck -o matching.pdf",
    ),
}


def build_parser() -> ArgumentParser:
    """Return the parser. It sets `command` to the function that takes the parsed arguments."""
    parser = ArgumentParser(
        prog="pdmatch",
        description="Compare persistence diagrams. Files may be text, CSV, JSON, .npy, .npz, or\n"
        "the output of programs such as GUDHI, Ripser and DIPHA, each also gzipped.",
        epilog=_epilog([examples[0] for examples in _EXAMPLES.values()]),
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"pdmatch {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def subcommand(name: str, command: Callable[[Namespace], None], job: str) -> ArgumentParser:
        sub = subparsers.add_parser(
            name,
            help=job,
            description=f"{job[0].upper()}{job[1:]}.",
            epilog=_epilog(list(_EXAMPLES[name])),
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.set_defaults(command=command, by=None, force=False)
        _add_reading_options(sub, name in ("pairwise", "nearest", "track"))
        _add_simplifying_options(sub)
        matched = [metric for metric, traits in METRICS.items() if traits.has_matching]
        metrics = [name] if name in METRICS else matched if name == "plot" else list(METRICS)
        if name == "track":
            _add_tracking_options(sub)
        else:
            _add_distance_options(sub, metrics)
        _add_running_options(sub)
        return sub

    for metric, title in (("bottleneck", "bottleneck"), ("wasserstein", "Wasserstein")):
        sub = subcommand(metric, commands.distance, f"print the {title} distance of two diagrams")
        _add_pair(sub)
        sub.add_argument(
            "--matching", metavar="FILE", help="write the matching to this .csv, .tsv or .json file"
        )
        _add_force(sub)
        sub.add_argument("--json", action="store_true", help="print JSON, with the lower bound")

    for metric, title in (("sliced", "sliced Wasserstein"), ("heat", "heat")):
        sub = subcommand(metric, commands.distance, f"print the {title} distance of two diagrams")
        _add_pair(sub)
        sub.add_argument("--json", action="store_true", help="print JSON")
        sub.set_defaults(matching=None)

    sub = subcommand("pairwise", commands.pairwise, "write the distances between many diagrams")
    sub.add_argument(
        "--against",
        nargs="+",
        metavar="PATH",
        help="the diagrams of the matrix's columns (default: those of its rows)",
    )
    _add_collection(sub, ".csv, .tsv, .json, .npy, or a heat map as .png, .svg or .pdf")

    sub = subcommand("nearest", commands.nearest, "find the nearest diagrams")
    sub.add_argument(
        "--query",
        nargs="+",
        metavar="PATH",
        help="the diagrams whose neighbours to find (default: each one, among the others)",
    )
    sub.add_argument("-k", type=int, default=1, help="how many neighbours (default: 1)")
    _add_collection(sub, ".csv, .tsv or .json")

    sub = subcommand("track", commands.track, "follow the points through a sequence of diagrams")
    _add_collection(sub, ".csv, .tsv or .json")

    sub = subcommand("plot", commands.plot, "draw the matching of two diagrams")
    _add_pair(sub)
    sub.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="a .png, .svg or .pdf to write"
    )
    _add_force(sub)
    return parser


def _epilog(examples: list[str]) -> str:
    return "\n  ".join(["examples:", *examples])


def _add_pair(parser: ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="a diagram's file, or - for standard input")
    parser.add_argument("b", metavar="B", help="the other diagram's file")


def _add_collection(parser: ArgumentParser, formats: str) -> None:
    parser.add_argument("files", nargs="+", metavar="PATH", help="files, or folders of them")
    parser.add_argument("-o", "--output", metavar="FILE", help=f"write to this file: {formats}")
    _add_force(parser)
    parser.add_argument("--json", action="store_true", help="write JSON, not CSV")


def _add_force(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--force",
        action="store_true",
        help="overwrite the file even if it is not an earlier result",
    )


def _add_running_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-j", "--n-jobs", type=int, metavar="N", help="how many threads (default: every core)"
    )
    parser.add_argument(
        "--progress",
        action=BooleanOptionalAction,
        help="show a progress bar on standard error (default: in a terminal, for long work)",
    )


def _dimensions(text: str) -> int | list[int] | str:
    if text == "all":
        return text
    try:
        dims = [int(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(
            f"expected a number, a list as in 0,1, or all, not {text!r}"
        ) from None
    return dims if len(dims) > 1 else dims[0]


def _directions(text: str) -> int | list[float]:
    try:
        if "," not in text:
            return int(text)
        return [float(part) for part in text.removesuffix(",").split(",")]
    except ValueError:
        raise ArgumentTypeError(
            f"expected a count, or angles with a comma as in 0,1.57 or 0.5, not {text!r}"
        ) from None


def _clip(text: str) -> list[float | None]:
    try:
        *low, high = (float(end) if end.strip() else None for end in text.split(",", 1))
    except ValueError:
        raise ArgumentTypeError(f"expected HIGH or LOW,HIGH, as in 0,2.5, not {text!r}") from None
    return [*(low or [None]), high]


def _columns(text: str) -> list[str | None]:
    words = [word.strip() for word in text.split(",")]
    columns = [None if word.lower() in ("", "_", "none") else word for word in words]
    try:
        parse_layout(columns)
    except ValueError:
        raise ArgumentTypeError(
            "name birth, and death or persistence, once each; add dim, mass, and _ for a column "
            f"to ignore, as in _,dim,birth,death, not {text!r}"
        ) from None
    return columns


def _positions(text: str) -> str | list[str]:
    return text if text in CELLS else [name.strip() for name in text.split(",")]


def _add_reading_options(parser: ArgumentParser, is_collection: bool) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument(
        "--dim",
        type=_dimensions,
        help="the homology dimension, several as in 0,1, or all; needed if a file holds several",
    )
    group.add_argument(
        "--columns",
        type=_columns,
        metavar="NAMES",
        help="what the columns hold, as in dim,birth,death; also persistence, mass, or _ to ignore",
    )
    group.add_argument(
        "--format",
        choices=FORMATS,
        help="a convention that the content cannot show: the dimension is first (gudhi) or last "
        "(giotto), a death of -1 is infinite (perseus), or an essential pair keeps its finite "
        "death (ttk)",
    )
    group.add_argument(
        "--positions",
        type=_positions,
        metavar="CELL|NAMES",
        help="also compare where the features lie: birth, death or extremum takes that cell from "
        "CubicalRipser or TTK, and a list such as x,y takes those columns",
    )
    group.add_argument(
        "--position-weight",
        type=float,
        default=1.0,
        metavar="W",
        help="what one step in space counts in units of birth and death (default: 1)",
    )
    if is_collection:
        group.add_argument(
            "--by",
            metavar="COLUMN",
            help="the column that names each row's sample, in a long table",
        )


def _add_simplifying_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("simplifying, in this order")
    group.add_argument(
        "--clip",
        type=_clip,
        metavar="[LOW,]HIGH",
        help="bound both coordinates, which ends the infinite bars; with a minus sign, write "
        "--clip=-1,1",
    )
    group.add_argument(
        "--min-persistence", type=float, metavar="LENGTH", help="drop the bars shorter than this"
    )
    group.add_argument(
        "--max-points",
        type=int,
        metavar="N",
        help="keep the N longest finite bars in each dimension",
    )


def _add_distance_options(parser: ArgumentParser, metrics: list[str]) -> None:
    """Add the options that these metrics have. The first is the default."""
    group = parser.add_argument_group("distance")
    parser.set_defaults(
        metric=metrics[0], order=None, internal_p=math.inf, delta=0.0, directions=None, sigma=None
    )
    offered = {name for metric in metrics for name in METRICS[metric].options}
    if len(metrics) > 1:
        group.add_argument(
            "--metric", choices=metrics, help=f"the distance (default: {metrics[0]})"
        )
    if "wasserstein" in metrics:
        group.add_argument(
            "--order", type=float, metavar="Q", help="the Wasserstein exponent (default: 1)"
        )
    if "internal_p" in offered:
        group.add_argument(
            "--internal-p", type=float, metavar="P", help="the norm in the plane (default: inf)"
        )
    if "delta" in offered:
        group.add_argument(
            "--delta", type=float, help="the relative error allowed (default: 0, exact)"
        )
    if "directions" in offered:
        group.add_argument(
            "--directions",
            type=_directions,
            metavar="N",
            help=f"the sliced distance's number of directions (default: {DEFAULT_DIRECTIONS}), or "
            "their angles in radians, as in 0,1.57",
        )
    if "sigma" in offered:
        group.add_argument(
            "--sigma",
            type=float,
            required=metrics == ["heat"],
            help="the heat distance's diffusion time; try (range of the coordinates / 20)^2",
        )
    _add_essential(group)


def _add_tracking_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("distance")
    parser.set_defaults(metric="wasserstein", delta=0.0, directions=None, sigma=None)
    group.add_argument(
        "--order",
        type=float,
        default=2.0,
        metavar="Q",
        help="the Wasserstein exponent (default: 2)",
    )
    group.add_argument(
        "--internal-p",
        type=float,
        default=2.0,
        metavar="P",
        help="the norm of an edge (default: 2)",
    )
    _add_essential(group)


def _add_essential(group: Any) -> None:
    group.add_argument(
        "--essential",
        choices=("match", "ignore"),
        default="match",
        help="match the points with an infinite coordinate, or leave them out (default: match)",
    )
