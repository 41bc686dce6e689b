"""Exact, fast mining of the most stable interval patterns in numeric tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sofia.errors import DataWarning, IncompleteWarning, InexactWarning, InputError, SofiaWarning

if TYPE_CHECKING:
    from sofia import theory as theory
    from sofia.api.associations import associations
    from sofia.api.chance import shuffle_test
    from sofia.api.closing import close
    from sofia.api.contexts import context, write_cxt
    from sofia.api.explaining import explain
    from sofia.api.inspection import lattice, projection_chain, trace
    from sofia.api.loading import load
    from sofia.api.mining import count, iter_patterns, mine, mine_itemsets, mine_sequences
    from sofia.api.profiling import profile
    from sofia.api.subgroups import subgroups
    from sofia.discovery.associations.association import Association
    from sofia.discovery.findings import Subgroup
    from sofia.patterns.pattern import Pattern
    from sofia.reading.table import read_table
    from sofia.result.association_set import AssociationSet
    from sofia.result.lattice import Lattice
    from sofia.result.pattern_set import PatternSet
    from sofia.result.shuffles import ShuffleTest
    from sofia.result.subgroup_set import SubgroupSet
    from sofia.theory.projection import Projection

__version__ = "2.0.0"
__all__ = [
    "Association",
    "AssociationSet",
    "DataWarning",
    "IncompleteWarning",
    "InexactWarning",
    "InputError",
    "Lattice",
    "Pattern",
    "PatternSet",
    "Projection",
    "ShuffleTest",
    "SofiaWarning",
    "Subgroup",
    "SubgroupSet",
    "associations",
    "close",
    "context",
    "count",
    "explain",
    "iter_patterns",
    "lattice",
    "load",
    "mine",
    "mine_itemsets",
    "mine_sequences",
    "profile",
    "projection_chain",
    "read_table",
    "shuffle_test",
    "subgroups",
    "trace",
    "write_cxt",
]

# Loaded on first use, so that `sofia --help` waits for neither numba nor pandas.
_EXPORTS = {
    "api.associations": ("associations",),
    "api.chance": ("shuffle_test",),
    "api.closing": ("close",),
    "api.contexts": ("context", "write_cxt"),
    "api.explaining": ("explain",),
    "api.inspection": ("lattice", "projection_chain", "trace"),
    "api.loading": ("load",),
    "api.mining": ("count", "iter_patterns", "mine", "mine_itemsets", "mine_sequences"),
    "api.profiling": ("profile",),
    "api.subgroups": ("subgroups",),
    "discovery.associations.association": ("Association",),
    "discovery.findings": ("Subgroup",),
    "patterns.pattern": ("Pattern",),
    "reading.table": ("read_table",),
    "result.association_set": ("AssociationSet",),
    "result.lattice": ("Lattice",),
    "result.pattern_set": ("PatternSet",),
    "result.shuffles": ("ShuffleTest",),
    "result.subgroup_set": ("SubgroupSet",),
    "theory.projection": ("Projection",),
}


def _load(name: str) -> Any:
    if name in ("sklearn", "theory"):
        return import_module(f"sofia.{name}")
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(import_module(f"sofia.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'sofia' has no attribute {name!r}")


if not TYPE_CHECKING:  # Or a type checker would accept any name.
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
