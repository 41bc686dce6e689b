"""What all drawings share: figures, colours, safe labels and saving."""

from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sofia.common.files import PathLike, replacing
from sofia.errors import InputError
from sofia.output.text import shortened

GREY = "#b9bec6"


def new_figure(width: float, height: float, managed: bool) -> Figure:
    """A `managed` figure belongs to pyplot, so that notebooks and `plt.show()` display it."""
    if not managed:
        return Figure((width, height), layout="constrained")
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def one_panel(ax: Any, width: float, height: float, managed: bool = True) -> tuple[Figure, Any]:
    """Return the user's axes with their figure, or else new ones."""
    if ax is None:
        figure = new_figure(width, height, managed)
        return figure, figure.add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax.figure.figure, ax


def colour(index: int) -> Any:
    return colormaps["tab10"](index % 10)


def label(text: Any, width: int = 200) -> str:
    """Text that matplotlib will not read as mathematics."""
    return shortened(text, width).replace("$", r"\$")


def save_figure(figure: Figure, path: PathLike) -> None:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"Cannot draw to {path}. End its name with .png, .svg or .pdf.")
    with replacing(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=130)
