"""Numbers and tables as the reports print them."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from tabulate import tabulate

from sofia.common.terminal import printable

SPREAD = "± is half the distance between the quartiles of the calls, as a share of their median."


def rounded(value: float, digits: int = 2) -> str:
    """To that many significant digits, with no exponent."""
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if abs(short) >= 10 ** (digits - 1) else f"{short:#.{digits}g}"


def duration(seconds: float, interrupted: Any = False) -> str:
    """A run that was interrupted would have needed more."""
    time = f"{rounded(seconds * 1e3)} ms" if seconds < 0.995 else f"{rounded(seconds)} s"
    return f"> {time}" if interrupted else time


def large(value: float) -> str:
    return (
        f"{value:,.0f}"
        if 1 <= value < 1e7
        else f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    )


def long_duration(seconds: float) -> str:
    for unit, length in (("years", 365.25 * 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{large(float(f'{seconds / length:.2g}'))} {unit}"
    return duration(seconds)


def with_spread(time: str, spread: float) -> str:
    """A single sample has none."""
    return time if math.isnan(spread) else f"{time} ± {spread:.0%}"


def share(value: float) -> str:
    """Rounded down, so that only the whole is 100%."""
    return f"{math.floor(round(value * 1000, 6)) / 10:g}%"


def as_text(words: str) -> str:
    """For Markdown, with nothing that it would act on. A table escapes `|` itself."""
    return re.sub(r"[\\`*_\[\]<>&#~$!]|^[-+]", r"\\\g<0>", printable(words))


def markdown(
    rows: Iterable[Sequence[Any]], header: Sequence[str], text_columns: Sequence[int] = (0,)
) -> str:
    header, *cells = ([str(cell).replace("|", "\\|") for cell in row] for row in [header, *rows])
    align = ["left" if number in text_columns else "right" for number in range(len(header))]
    return str(
        tabulate(cells, header, "pipe", disable_numparse=True, colalign=align if cells else None)
    )


def span(values: Any, digits: int = 2) -> str:
    return f"{rounded(min(values), digits)} to {rounded(max(values), digits)}"


def verdict(holds: Any) -> str:
    return "Holds" if holds else "Does not hold"
