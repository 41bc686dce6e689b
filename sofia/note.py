"""A note of a result: text for people, with its kind as data."""

from collections.abc import Iterable
from typing import Any, Literal

# A caution says that the result may mislead, and "stopped" that the run was cut short.
NoteKind = Literal["remark", "caution", "stopped", "left_out"]
CAUTION = "Caution: "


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
    return Note(CAUTION + text, "caution")
