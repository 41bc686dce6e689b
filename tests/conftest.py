import os
from itertools import count
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
JIT_OFF = os.environ.get("NUMBA_DISABLE_JIT") == "1"

settings.register_profile(
    "quick",
    max_examples=int(os.environ.get("SOFIA_TEST_EXAMPLES", 25 if JIT_OFF else 80)),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_configure(config):
    config.addinivalue_line("markers", "compiled: too much work to run with the JIT off")


def pytest_runtest_setup(item):
    if JIT_OFF and item.get_closest_marker("compiled"):
        pytest.skip("needs compiled kernels")


@pytest.fixture
def example():
    """Figure 1 of the paper."""
    return pd.DataFrame(
        {"m1": [0, 0, 0, 0, 1, 1], "m2": [0, (1, 2), (1, 2), 2, (0, 2), (0, 2)]},
        index=[f"g{number}" for number in range(1, 7)],
    )


@pytest.fixture
def people():
    return pd.DataFrame(
        {
            "age": [25, 25, 25, 31, 31, 31, 40, 40, 40, 58, 58, 25],
            "height": [1.8, 1.8, 1.8, 1.95, 1.95, 1.8, 1.6, 1.6, 1.6, 1.7, 1.7, 1.95],
            "sex": list("MMFMMFFFFMFM"),
        }
    )


@pytest.fixture
def ticking_clock(monkeypatch):
    """A second passes each time that a run looks at its clock, on any machine."""
    monkeypatch.setattr(
        "sofia.execution.monitor.time", SimpleNamespace(perf_counter=count().__next__)
    )
    monkeypatch.setattr("sofia.execution.monitor.compiler", SimpleNamespace(seconds=0))


@pytest.fixture(scope="session")
def dataset():
    """Loads one of the paper's datasets without the network, or skips the test."""
    from experiments.datasets import catalogue

    def load(code):
        try:
            return catalogue.load(catalogue.MANIFEST[code])
        except catalogue.Unavailable:
            pytest.skip(f"dataset {code} is not here: set SOFIA_DATA_MIRROR, or run reproduce once")

    return load


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import sys

    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
