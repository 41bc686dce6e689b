"""The errors and warnings that Sofia raises on purpose."""

import inspect
import warnings


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause and the remedy."""


class SofiaWarning(UserWarning):
    """Base class of Sofia's warnings."""


class IncompleteWarning(SofiaWarning):
    """A run was cut short: what it returned is true, but not everything."""


class InexactWarning(SofiaWarning):
    """A measure is known only between certified bounds."""


class DataWarning(SofiaWarning):
    """Something in the data is probably not what its owner meant."""


def warn(message: str, category: type[SofiaWarning]) -> None:
    """Warn at the caller's line, however deep in the library the cause was found."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("sofia", "baselines"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
