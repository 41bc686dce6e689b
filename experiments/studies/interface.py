"""What a study is, and how the studies are found."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from experiments import studies
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import Harness


class Claim(NamedTuple):
    """A row of the report's first table."""

    claim: str
    verdict: str
    evidence: str


def _no_claims(results: pd.DataFrame) -> list[Claim]:
    return []


class Study(NamedTuple):
    """`run` gives the results, which are stored as `<name>.csv`. The others are given those."""

    run: Callable[[Harness, list[Dataset]], pd.DataFrame]
    draw: Callable[[pd.DataFrame], Figure]
    block: Callable[[pd.DataFrame], str]  # Markdown for `<!-- name -->` in the docs.
    claims: Callable[[pd.DataFrame], list[Claim]] = _no_claims
    needs_datasets: bool = True


def all_studies() -> dict[str, Study]:
    """By the names of their files."""
    found = {}
    for module in pkgutil.iter_modules(studies.__path__):
        if module.name not in ("__main__", "interface"):
            found[module.name] = import_module(f"{studies.__name__}.{module.name}").STUDY
    return found
