"""What is said of a result. The text, the notebook's view and the page are all made from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from sofia.note import Note
from sofia.output.text import plain_table, printable


class Section(NamedTuple):
    """A titled table. Its last column has the rules."""

    title: str
    header: list[str]
    rows: list[list[str]]
    minor: Sequence[str] = ()  # For each row: the conditions of its rule that hardly matter.


@dataclass(frozen=True)
class Report:
    """All its text but the notes is printable. Doubts always stand before the tables."""

    opening: list[str]
    notes: Sequence[str]
    sections: list[Section]
    closing: list[str] = field(default_factory=list)
    remarks_last: bool = False  # Whether the other notes end the text.
    names: Sequence[str] = ()  # The names and labels with a comma, at which no rule is split.
    short_key: list[str] = field(default_factory=list)  # Under the tables, in place of `meanings`.
    # The rest is for the page. The functions return markup, to go above and below the tables.
    meanings: Mapping[str, str] = field(default_factory=dict)  # By the heading of a column.
    overview: Callable[[], list[str]] = list
    figures: Callable[[], list[str]] = list

    def split_notes(self, remarks_last: bool) -> tuple[list[Note], list[Note]]:
        """Return the printable notes that stand before the tables, and those after them."""
        notes = [Note.of(note).reworded(printable(note)) for note in self.notes]
        if not remarks_last:
            return notes, []
        return [n for n in notes if n.is_doubt], [n for n in notes if not n.is_doubt]

    def lines(self, width: int | None = None, note_mark: str = "") -> list[str]:
        """Return it as plain text. With a `width`, long rules are wrapped."""
        early, late = (
            [note if note.kind == "caution" else note_mark + note for note in notes]
            for notes in self.split_notes(self.remarks_last)
        )
        lines = [*self.opening, *early]
        columns = zip(*(row for each in self.sections for row in each.rows), strict=True)
        widths = [max(map(len, cells)) for cells in columns]
        for title, header, rows, minor in self.sections:
            lines += ["", title] if title else [""]
            if rows:  # Padded, so that the sections line up.
                padded = [
                    [*map(str.rjust, row[:-1], widths), f"{row[-1]}, [{own}]" if own else row[-1]]
                    for row, own in zip_longest(rows, minor)
                ]
                lines.append(plain_table(header, padded, width, self.names))
        lines += self.short_key
        closing = [*self.closing, *late]
        return [*lines, "", *closing] if closing and self.sections else lines + closing
