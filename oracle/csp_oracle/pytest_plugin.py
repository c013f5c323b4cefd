"""The options for `csp_oracle.checks`. pytest loads this in every project, so it does no more."""

import sys
from contextlib import nullcontext
from typing import Any

_configs: list[Any] = []  # of the sessions that are running


def pytest_addoption(parser: Any) -> None:
    group = parser.getgroup("csp-oracle")
    group.addoption("--csp-seed", type=int, help="the seed of the CSP checks (default: a new one)")
    group.addoption("--csp-examples", type=int, help="how many systems each CSP check tries")


def pytest_configure(config: Any) -> None:
    _configs.append(config)
    config.add_cleanup(_configs.pop)


def say_now(line: str) -> None:
    """On standard error, which pytest would otherwise show only when the test has ended."""
    capture = _configs[-1].pluginmanager.getplugin("capturemanager") if _configs else None
    with capture.global_and_fixture_disabled() if capture else nullcontext():
        print(f"\n{line}" if capture else line, file=sys.stderr, flush=True)
