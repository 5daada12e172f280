"""The benchmarks. `python benches COMMAND --help` describes one, with its options."""

import argparse
import importlib
import os
import platform
import re
import subprocess
import sys
import time
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

# Before NumPy loads: idle threads of its BLAS would count as CPU time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tables import publish

PEERS = ["gudhi", "POT", "persim", "topp"]
GENERAL_SOLVERS = ["lapcpp", "scipy", "pylmcf"]
#: Each command is the module of its name: what it measures, and the packages that it needs.
COMMANDS = {
    "speed": ("users' jobs beside the fastest peer", [*PEERS, *GENERAL_SOLVERS, "ripser"]),
    "growth": ("the plot of time against size", [*PEERS, "matplotlib"]),
    "memory": ("the memory that a call adds", PEERS),
    "closest": ("the cases where pdmatch leads least", [*PEERS, *GENERAL_SOLVERS, "scikit-learn"]),
    "hard": ("inputs that make solvers crawl", ["gudhi", "scikit-learn"]),
    "routes": ("each route to a Wasserstein distance beside the next best", ["gudhi"]),
    "threads": ("two threads against one", ["gudhi"]),
    "nearest": ("nearest neighbours against the full matrix", ["gudhi"]),
    "search": ("a query of an index beside its row of the matrix", ["gudhi", "scipy"]),
    "clusters": ("k-means beside Lloyd's method by hand", ["gudhi", "POT", "ripser"]),
    "delta": ("what an allowed error saves, beside other shortcuts", ["gudhi", "scikit-learn"]),
    "kernels": ("the sliced and the heat distance beside GUDHI's", ["gudhi", "scikit-learn"]),
    "barycenter": ("the mean of diagrams beside GUDHI's", ["gudhi", "POT"]),
    "training": ("a training step beside GUDHI's", ["gudhi", "POT", "ripser", "torch", "eagerpy"]),
    "reading": ("text files beside numpy.loadtxt", []),
    "paper": ("the paper's experiments; also needs cargo", ["matplotlib"]),
    "cliffs": ("random pairs beside another version of pdmatch", []),
}
PUBLISHED = [name for name in COMMANDS if name != "cliffs"]


def installed(package: str) -> str | None:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return None


def require(commands: list[str]) -> None:
    needed = dict.fromkeys(package for name in commands for package in COMMANDS[name][1])
    if missing := [package for package in needed if not installed(package)]:
        sys.exit(f"this needs: pip install {' '.join(missing)}")


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    versions = ", ".join(filter(None, map(installed, ["numpy", *PEERS, *GENERAL_SOLVERS, "torch"])))
    return (
        f"Measured on {model[1] if model else platform.machine()}, "
        f"{len(os.sched_getaffinity(0))} cores, with Python {platform.python_version()}, "
        f"{versions}."
    )


def run_all(flags: list[str]) -> int:
    """Each command gets a fresh process, so that none inherits another's imports and memory."""
    require(PUBLISHED)
    statuses = []
    for name in PUBLISHED:
        print(f"\n## {name}", flush=True)
        start = time.monotonic()
        statuses.append(subprocess.call([sys.executable, Path(__file__).parent, name, *flags]))
        print(f"\n{name}: status {statuses[-1]}, after {time.monotonic() - start:.0f} s")
    return int(any(statuses))


def main() -> int:
    listing = [
        f"  {name:<12}{job}" + (f" (needs {', '.join(needs)})" if needs else "")
        for name, (job, needs) in COMMANDS.items()
    ]
    top = argparse.ArgumentParser(
        prog="python benches",
        description=__doc__,
        epilog="\n".join(["commands:", *listing, f"  {'all':<12}all but cliffs"]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("command", choices=[*COMMANDS, "all"], metavar="COMMAND")
    name, flags = top.parse_args(sys.argv[1:2]).command, sys.argv[2:]

    parser = argparse.ArgumentParser(
        prog=f"python benches {name}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    if name != "cliffs":
        mode.add_argument("--write", action="store_true", help="put the results in the manual")
    if name == "all":
        parser.parse_args(flags)
        return run_all(flags)

    require([name])
    module = importlib.import_module(name)
    parser.description = module.__doc__
    if hasattr(module, "add_options"):
        module.add_options(parser)
    options = parser.parse_args(flags)
    failed = module.run(options)
    if getattr(options, "write", False):
        publish("machine", machine())
    return int(bool(failed))


sys.exit(main())
