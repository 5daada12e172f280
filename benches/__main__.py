"""The benchmarks. `python benches COMMAND --help` describes one, with its options.

They need the dependency group `bench`, which scripts/bench installs before it runs them.
"""

import argparse
import importlib
import os
import subprocess
import sys
import time

# Before NumPy loads: idle threads of its BLAS would count as CPU time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import tables
import timer

#: Each command is the module of its name.
COMMANDS = {
    "speed": "common jobs beside the fastest library and the fastest general solver",
    "growth": "time and memory against the size of the diagrams",
    "closest": "the inputs on which other libraries come closest",
    "hard": "inputs that are built to slow solvers down",
    "routes": "each route to a Wasserstein distance beside the next best",
    "delta": "what an allowed error saves, beside other shortcuts",
    "search": "nearest neighbours beside computing every distance",
    "jobs": "means, clusters, threads, text files and training",
    "paper": "the paper's experiments; needs cargo",
    "cliffs": "random pairs beside another version of pdmatch",
    "all": "all but cliffs; with --quick also cliffs and the Rust benchmarks",
}


def run_all(flags: list[str], quick: bool) -> bool:
    """Each command gets a fresh process, so that none inherits another's imports and memory."""
    commands = {
        name: [sys.executable, "benches", name, *flags] for name in COMMANDS if name != "all"
    }
    if quick:
        commands["cliffs"] += ["--python", sys.executable]
        # As a test, divan runs each benchmark once, on the build that `cargo test` has made.
        commands["solvers.rs"] = ["cargo", "test", "--quiet", "--locked", "--bench", "solvers"]
    else:
        del commands["cliffs"]
    failed = []
    for name, command in commands.items():
        print(f"\n## {name}", flush=True)
        start = time.monotonic()
        if status := subprocess.call(command, cwd=tables.ROOT):
            failed.append(name)
        print(f"\n{name}: status {status}, after {time.monotonic() - start:.0f} s")
    if failed:
        print(f"\nfailed: {', '.join(failed)}")
    return bool(failed)


def main() -> bool:
    """Returns whether anything has failed."""
    plain = argparse.RawDescriptionHelpFormatter
    listing = "".join(f"\n  {name:<10}{job}" for name, job in COMMANDS.items())
    top = argparse.ArgumentParser(
        "python benches", description=__doc__, epilog=f"commands:{listing}", formatter_class=plain
    )
    top.add_argument("command", choices=COMMANDS, metavar="COMMAND")
    name, flags = top.parse_args(sys.argv[1:2]).command, sys.argv[2:]

    parser = argparse.ArgumentParser(f"python benches {name}", formatter_class=plain)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="tiny inputs; checks values, not times")
    if name != "cliffs":
        mode.add_argument("--write", action="store_true", help="put the results in the manual")
    if name == "all":
        return run_all(flags, parser.parse_args(flags).quick)

    module = importlib.import_module(name)
    parser.description = module.__doc__
    if hasattr(module, "add_options"):
        module.add_options(parser)
    options = parser.parse_args(flags)
    timer.rehearsing, tables.writing = options.quick, getattr(options, "write", False)
    if options.quick:
        print("With --quick, each call runs once on a tiny input, so the times mean nothing.")
    module.run(options)
    if name != "cliffs":
        tables.publish("machine", tables.machine())
    if timer.faults:
        print("\nfaults:", *timer.faults, sep="\n  ", file=sys.stderr)
    return bool(timer.faults)


sys.exit(main())
