"""Drop-in replacements for Hera's programs, with their arguments, output and exit statuses."""

import math
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import NoReturn

from pdmatch import __version__
from pdmatch._cli.hera_inputs import read_as_hera
from pdmatch._cli.report import explain_infinity, run
from pdmatch._diagram import Diagram
from pdmatch._distance import bottleneck, match
from pdmatch.compat._conventions import hera_norm

# Hera's older program takes these by position and its newer one by flag.
_PARAMETERS = (
    ("q", ("-q", "--degree"), 1.0, "the Wasserstein exponent"),
    ("error", ("-d", "--error"), 0.01, "the relative error allowed; 0 is exact"),
    ("internal_p", ("-p", "--internal-p"), math.inf, "the norm in the plane; -1 means inf too"),
)
_TUNING = (
    ("--initial-epsilon",),
    ("--epsilon-factor",),
    ("--max-bids-per-round",),
    ("-m", "--max-rounds"),
)


def bottleneck_dist(argv: Sequence[str] | None = None) -> int:
    """Run `bottleneck_dist A B [relative_error]`, and return its exit status."""
    parser = _parser("bottleneck_dist", "bottleneck", "0.01")
    parser.add_argument(
        "relative_error",
        nargs="?",
        type=float,
        default=0.0,
        help="the relative error allowed (default: 0, exact)",
    )
    _accept_further_arguments(parser)
    args = parser.parse_args(argv)

    def work() -> None:
        a, b = _read_both(args)
        distance = bottleneck(a, b, delta=args.relative_error)
        if distance == math.inf:
            explain_infinity((args.a, args.b), a, b, "pdmatch bottleneck ")
        print(f"{distance:.15g}")

    return run(parser.prog, work)


def wasserstein_dist(argv: Sequence[str] | None = None) -> int:
    """Run `wasserstein_dist A B [q] [error] [internal_p]`, and return its exit status."""
    parser = _parser("wasserstein_dist", "Wasserstein", "-q 2 -d 0.001")
    return _wasserstein(parser, argv)


def wasserstein_dist_dipha(argv: Sequence[str] | None = None) -> int:
    """Run `wasserstein_dist_dipha A B DIM [q] [error] [internal_p]`, and return its exit status."""
    parser = _parser("wasserstein_dist_dipha", "Wasserstein", "1 2 0.001")
    parser.add_argument("dim", type=_dimension, metavar="DIM", help="the homology dimension")
    return _wasserstein(parser, argv)


def _wasserstein(parser: ArgumentParser, argv: Sequence[str] | None) -> int:
    for name, flags, default, meaning in _PARAMETERS:
        parser.add_argument(name, nargs="?", type=float, help=f"{meaning} (default: {default:g})")
        parser.add_argument(
            *flags, type=float, dest=f"{name}_flag", metavar=name.upper(), help=f"sets {name}"
        )
    _accept_further_arguments(parser)
    parser.add_argument(
        "-e", "--print-error", action="store_true", help="also print the proved relative error"
    )
    tuning = parser.add_argument_group("Hera's tuning flags, accepted and without effect")
    for names in _TUNING:
        tuning.add_argument(*names, type=float, metavar="X")
    tuning.add_argument("-t", "--tolerate", action="store_true")
    args = parser.parse_intermixed_args(argv)
    order, delta, internal_p = (
        _parameter(parser, args, name, default) for name, _, default, _ in _PARAMETERS
    )

    def work() -> None:
        a, b = _read_both(args)
        found = match(a, b, order=order, delta=delta, internal_p=hera_norm(internal_p))
        if found.distance == math.inf:
            explain_infinity((args.a, args.b), a, b, "pdmatch wasserstein ")
        print(f"{found.distance:.15g}")
        if args.print_error:
            print(f"Relative error: {_relative_error(found.distance, found.lower_bound):.15g}")

    return run(parser.prog, work)


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Hera's status for wrong usage is 1."""
        self.print_usage(sys.stderr)
        self.exit(1, f"{self.prog}: error: {message}\n")


def _dimension(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"expected a whole number from 0, not {text!r}")
    return int(text)


def _parser(program: str, title: str, example_options: str) -> ArgumentParser:
    parser = _Parser(
        prog=program,
        description=f"Print the {title} distance of two diagrams, as Hera's {program} does.",
        epilog=f"example:\n  {program} a.txt b.txt {example_options}",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{program} (pdmatch {__version__})")
    parser.add_argument("a", metavar="A", help="a file with one diagram, or - for standard input")
    parser.add_argument("b", metavar="B", help="the other diagram's file")
    return parser


def _accept_further_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "further",
        nargs="*",
        default=[],
        help="further arguments of Hera, accepted and without effect",
    )


def _read_both(args: Namespace) -> tuple[Diagram, Diagram]:
    """A file that is named twice is read once, as standard input requires."""
    dim = getattr(args, "dim", None)
    a = read_as_hera(args.a, dim)
    return a, a if args.b == args.a else read_as_hera(args.b, dim)


def _parameter(parser: ArgumentParser, args: Namespace, name: str, default: float) -> float:
    given = {getattr(args, name), getattr(args, f"{name}_flag")} - {None}
    if len(given) > 1:
        parser.error(f"{name} is given both by position and by flag, with different values")
    return float(given.pop()) if given else default


def _relative_error(distance: float, lower_bound: float) -> float:
    if distance == lower_bound:
        return 0.0
    return (distance - lower_bound) / lower_bound if lower_bound else math.inf
