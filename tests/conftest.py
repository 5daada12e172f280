"""Fixtures for every test, and the option with which CI forbids avoidable skips."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
#: The reasons for a skip that a complete installation avoids. The others depend on the platform.
AVOIDABLE = ("could not import", "needs ../shared", "needs the git history")


def pytest_addoption(parser):
    parser.addoption(
        "--require-all",
        action="store_true",
        help="fail, and do not skip, without a package, the reference data or the git history",
    )


def fail_if_avoidable(report, config):
    if config.getoption("--require-all") and report.skipped and isinstance(report.longrepr, tuple):
        reason = report.longrepr[2]
        if any(words in reason for words in AVOIDABLE):
            report.outcome, report.longrepr = "failed", f"--require-all forbids this: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return fail_if_avoidable((yield), collector.config)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return fail_if_avoidable((yield), item.config)


@pytest.fixture(scope="session")
def shared():
    """The reference material beside the checkout. Its tests skip without it, except in CI."""
    if not SHARED.is_dir():
        pytest.skip("needs ../shared")
    return SHARED


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def save(content):
        path = tmp_path / "saved.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
