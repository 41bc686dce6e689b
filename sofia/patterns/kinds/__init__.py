"""What differs between boxes and itemsets, behind one interface."""

from sofia.encoding.schema import Schema
from sofia.patterns.kinds.boxes import Boxes
from sofia.patterns.kinds.interface import Kind
from sofia.patterns.kinds.itemsets import Itemsets

__all__ = ["Kind", "kind_of"]


def kind_of(schema: Schema) -> Kind:
    return Itemsets(schema) if schema.itemsets else Boxes(schema)
