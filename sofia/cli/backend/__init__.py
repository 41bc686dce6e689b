"""What the command needs of the library beyond its public functions."""

from sofia.engine.compiling import compiler
from sofia.mining.request import DEFAULT_LIMIT

__all__ = ["DEFAULT_LIMIT", "compiler"]
