"""The type of an array in annotations. Importing it does not load the compiler."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
