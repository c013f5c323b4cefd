"""The options for `csp_oracle.checks`. pytest loads this in every project, so it does no more."""

from typing import Any


def pytest_addoption(parser: Any) -> None:
    group = parser.getgroup("csp-oracle")
    group.addoption("--csp-seed", type=int, help="the seed of the CSP checks (default: a new one)")
    group.addoption("--csp-examples", type=int, help="how many systems each CSP check tries")
