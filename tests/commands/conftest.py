"""A folder of small diagrams, and the commands run in it."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from helpers.commands import A, B, C

from pdmatch._cli import main
from pdmatch._cli.hera import bottleneck_dist, wasserstein_dist, wasserstein_dist_dipha

PROGRAMS = {
    "pdmatch": main,
    "bottleneck_dist": bottleneck_dist,
    "wasserstein_dist": wasserstein_dist,
    "wasserstein_dist_dipha": wasserstein_dist_dipha,
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("set").mkdir()
    for name, points in {"a": A, "b": B, "set/d1": A, "set/d2": B, "set/d10": C}.items():
        np.savetxt(name, points)
    Path("set/.hidden").write_text("not a diagram")
    Path("dims").write_text("dim,birth,death\n0,0,inf\n1,0,4\n1,1,2\n")
    Path("bad").write_text("0 1\n0 x\n")


@pytest.fixture
def shell(capsys):
    def run(line):
        program, *arguments = shlex.split(line)
        try:
            status = PROGRAMS[program](arguments)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def output(shell):
    def run(line):
        status, out, err = shell(line)
        assert (status, err) == (0, "")
        return out

    return run
