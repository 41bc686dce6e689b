"""A note of a result: text for people, with its kind as data."""

import ast
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal

# A caution says that the result may mislead, and "stopped" that the run was cut short.
NoteKind = Literal["remark", "caution", "stopped", "left_out"]
_CAUTION = "Caution: "


class Note(str):
    """A `str` with a `kind`. One of kind "left_out" has the names of those `columns`, as text."""

    kind: NoteKind
    columns: tuple[str, ...]

    def __new__(cls, text: str, kind: NoteKind = "remark", columns: Iterable[Any] = ()) -> "Note":
        note = super().__new__(cls, text)
        note.kind, note.columns = kind, tuple(map(str, columns))
        return note

    @classmethod
    def of(cls, text: str) -> "Note":
        """Return it as a note. Plain text is a remark."""
        return text if isinstance(text, Note) else cls(text)

    @property
    def is_doubt(self) -> bool:
        """Whether it casts doubt on the result, as opposed to informing of a detail."""
        return self.kind in ("caution", "stopped")

    def reworded(self, text: str) -> "Note":
        return Note(text, self.kind, self.columns)


def caution(text: str) -> Note:
    return Note(_CAUTION + text, "caution")


def from_earlier_release(text: str) -> Note:
    """Give a kind to a note that was stored without one, by the words that those releases used."""
    if isinstance(text, Note):
        return text
    if text.startswith((_CAUTION, "Stopped ")):
        return Note(text, "caution" if text.startswith(_CAUTION) else "stopped")
    if announced := re.match(r"Columns? (.*?) (?:is|was|were) left out", text):
        with suppress(ValueError, SyntaxError):
            return Note(text, "left_out", ast.literal_eval(f"[{announced[1]}]"))
    return Note(text)
