"""The `pdmatch` command."""

from collections.abc import Sequence

from pdmatch._cli.report import run


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    # Hera's programs load this package too, and start sooner without the other commands.
    from pdmatch._cli.parser import build_parser

    args = build_parser().parse_args(argv)
    return run("pdmatch", lambda: args.command(args))
