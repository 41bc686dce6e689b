"""Why a dataset cannot be had, and what to do about it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

USE_A_MIRROR = "set SOFIA_DATA_MIRROR to a folder or URL with the manifest's files"


class Cause(NamedTuple):
    """Datasets that share a cause share a message."""

    what: str
    remedy: str


class Unavailable(Exception):
    def __init__(self, *causes: Cause) -> None:
        super().__init__("; ".join(cause.what for cause in causes))
        self.causes = causes


def messages(unavailable: Mapping[str, Sequence[Cause]]) -> list[str]:
    """One line per cause, with the datasets that it costs."""
    codes: dict[Cause, list[str]] = {}
    for code, causes in unavailable.items():
        for cause in dict.fromkeys(causes):
            codes.setdefault(cause, []).append(code)
    return [
        f"Missing {', '.join(lost)}: {cause.what}. {cause.remedy}." for cause, lost in codes.items()
    ]
