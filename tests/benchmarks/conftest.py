"""With `--data`, the benchmarks are those of `sofia-bench run`, in place of the built-in ones."""

import contextlib
import shlex
import tempfile

import click
import pytest

from experiments.bench import command
from experiments.harness import machine
from sofia import InputError


def pytest_addoption(parser):
    parser.addoption("--data", action="append", default=[], help="As for sofia-bench run.")
    parser.addoption("--miner", action="append", default=[], help="As for sofia-bench run.")
    parser.addoption("--flags", default="", help='Its other flags: --flags="--bins 5".')
    parser.addoption("--invoked-from", default=".", help="Where those files are.")


def measured_runs(option):
    if not option.data:
        if option.miner:
            raise pytest.UsageError("--miner needs --data.")
        return []
    arguments = [f"--data={each}" for each in option.data]
    arguments += [f"--miner={each}" for each in option.miner]
    with tempfile.TemporaryDirectory() as out, contextlib.chdir(option.invoked_from):
        try:
            given = [f"--out={out}", *arguments, *shlex.split(option.flags)]
            return command.measured(**command.run.make_context("run", given).params)
        except (InputError, click.ClickException) as error:
            raise pytest.UsageError(str(error)) from None


def pytest_sessionstart(session):
    session.config.runs = measured_runs(session.config.option)


def pytest_generate_tests(metafunc):
    if "measured" in metafunc.fixturenames:
        runs = metafunc.config.runs
        metafunc.parametrize("measured", runs, ids=[f"{r.data}-{r.miner}" for r in runs])


def pytest_collection_modifyitems(config, items):
    items[:] = [item for item in items if ("measured" in item.fixturenames) == bool(config.runs)]


def pytest_benchmark_update_json(output_json):
    """Its own record of the machine has the host's name, and lacks the versions."""
    output_json["machine_info"] = machine.describe()
