"""The declared requirements rule out the versions that are known to fail."""

import re

from helpers.paths import ROOT


def test_every_allowed_pytorch_can_exchange_arrays_with_numpy_2():
    # Before 2.3 none could, and on Windows none before 2.4.1.
    (least,) = re.findall(r'"torch>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())
    assert tuple(map(int, least.split("."))) >= (2, 4, 1)
