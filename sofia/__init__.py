"""Exact, fast mining of the most stable interval patterns in numeric tables."""

import lazy_loader

__version__ = "2.0.0"

# The names in `__init__.pyi` load on first use, so `sofia --help` waits for no numba or pandas.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("sklearn", "theory")]
