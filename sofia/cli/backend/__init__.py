"""What the command needs of the library beyond its public functions."""

from sofia.engine.compiling import compiler

__all__ = ["compiler"]
