"""The errors and warnings that Sofia raises on purpose."""

import inspect
import re
import warnings

# Text in single quotes is the user's own, and stays as it is.
QUOTED = r"(?<!\w)'(?:\\.|[^'\\])*'"
_NUMPY_SCALAR = re.compile(
    rf"{QUOTED}|\bnp\.(?:(True|False)_|(?:u?int|float|str_|datetime)\d*\(({QUOTED}|[^()]*)\))"
)


def _plain(message: str) -> str:
    """With 5 for np.int64(5), wherever a message shows the repr of a NumPy scalar."""
    return _NUMPY_SCALAR.sub(lambda found: found[1] or found[2] or found[0], message)


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause and the remedy."""

    def __init__(self, *details: object) -> None:
        super().__init__(*(_plain(each) if isinstance(each, str) else each for each in details))


class SofiaWarning(UserWarning):
    """Base class of Sofia's warnings."""


class IncompleteWarning(SofiaWarning):
    """A run was cut short: what it returned is true, but not everything."""


class InexactWarning(SofiaWarning):
    """A measure is known only between certified bounds."""


class DataWarning(SofiaWarning):
    """Something in the data is probably not what its owner meant."""


def warn(message: str, category: type[SofiaWarning] = DataWarning) -> None:
    """Warn at the caller's line, however deep in the library the cause was found."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("sofia", "baselines"):
        level, frame = level + 1, frame.f_back
    warnings.warn(_plain(message), category, stacklevel=level)
