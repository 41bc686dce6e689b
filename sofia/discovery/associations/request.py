"""What the user asked of a search for associations."""

from dataclasses import dataclass, replace
from typing import Self

from sofia.common import arguments
from sofia.discovery.preparation.columns import usual_support
from sofia.discovery.request import checked_level
from sofia.execution.resources import Resources


@dataclass(frozen=True, kw_only=True)
class AssociationRequest(Resources):
    top: int
    min_support: int | float | None
    significance: float | None

    def checked(self) -> Self:
        """Refuse bad options, and return the same request with plain Python values."""
        top, level = arguments.whole_number("top", self.top), checked_level(self.significance)
        return replace(super().checked(), top=top, significance=level)

    def least_rows(self, rows: int) -> int:
        """Return the least support of a box, in a table of that many rows."""
        if self.min_support is None:
            return usual_support(rows)
        return min(arguments.row_count("min_support", self.min_support, rows), rows + 1)
