"""Users' labels within a rule. Those that would read as something else are put in quotes."""

import json
import re
from collections.abc import Collection, Iterable
from typing import Any

# What separates the parts of a rule, for each kind of label.
IN_EVENTS = re.compile(r"→|;( |$)|^all sequences$")
IN_ITEMS = re.compile(r", |,$|^all rows$")
IN_CATEGORIES = re.compile(r", .*( [=≠≤≥] | is (known|missing))")


def lookalikes(labels: Iterable[Any]) -> set[str]:
    """The texts of the labels that are no text. A text such as "1" would be taken for them."""
    return {str(label) for label in labels if not isinstance(label, str)}


def label_text(label: Any, separators: re.Pattern[str], taken: Collection[str] = ()) -> str:
    if not isinstance(label, str):
        return str(label)
    is_blank = not label.strip() or label != label.strip()
    if is_blank or label.startswith('"') or label in taken or separators.search(label):
        return json.dumps(label, ensure_ascii=False)
    return label
