"""How a file writes its values. A result keeps this, so that new files are read the same way."""

import json
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

import pandas as pd

from sofia.encoding.frames import NOTATION

DateOrder = Literal["day first", "month first", "year first"]


@dataclass
class Notation:
    """What a reading was told or has found out. It settles what a later file leaves in doubt."""

    na_values: list[str] = field(default_factory=list)
    keep_na: bool = False
    keep_user_missing: bool = False
    local_time: bool = False
    decimal_marks: list[str] = field(default_factory=list)
    date_orders: dict[str, DateOrder] = field(default_factory=dict)  # By column.
    amounts: list[str] = field(default_factory=list)  # The columns with cells such as 1.5K.
    months: list[str] = field(default_factory=list)  # Those in which 2011-12 is no season.
    labelled: list[str] = field(default_factory=list)  # Those whose codes were read as labels.

    @classmethod
    def of(cls, stored: dict[str, Any] | None) -> "Notation":
        known = {each.name for each in fields(cls)}
        return cls(**{name: value for name, value in (stored or {}).items() if name in known})

    def attach_to(self, frame: pd.DataFrame) -> None:
        """Keep it in the frame's `attrs` as text, which pandas can copy quickly and store."""
        if said := {name: value for name, value in asdict(self).items() if value}:
            frame.attrs[NOTATION] = json.dumps(said)
