import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """Or the collector would search all that the tests have imported, again and again."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def outside():
    return Path(os.environ["CSP_ORACLE_OUTSIDE"])


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Checks save their failures below the working directory."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_diagnosis(monkeypatch):
    """For tests of the verdict alone, since the search for a cause takes most of their time."""
    monkeypatch.setattr("csp_oracle.commands.runs.conclusion.diagnose", lambda *_: None)
    monkeypatch.setattr("csp_oracle.commands.auditing.audit.diagnose", lambda *_: [])
