"""Users' text, made safe to print."""

import re
from typing import Any

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: Any) -> str:
    """Spell out line breaks, escape codes and marks that would reorder a line."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))
