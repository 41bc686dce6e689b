"""What differs between boxes, itemsets and sets of runs, behind one interface."""

from sofia.encoding.schema import Schema
from sofia.patterns.kinds.boxes import IntervalPatterns
from sofia.patterns.kinds.interface import PatternKind
from sofia.patterns.kinds.itemsets import Itemsets
from sofia.patterns.kinds.runs import RunSets

__all__ = ["PatternKind", "kind_of"]


def kind_of(schema: Schema) -> PatternKind:
    if schema.longest:
        return RunSets(schema)
    return Itemsets(schema) if schema.itemsets else IntervalPatterns(schema)
