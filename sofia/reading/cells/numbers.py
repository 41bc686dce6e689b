"""One cell of text as a number or an interval, under either decimal mark."""

import re
from functools import lru_cache
from typing import Any

_NULLS = ("na", "n/a", "n.a.", "<na>", "#n/a", "null", "<null>", "#null!", "nan", "nat", "\\n")
_FORMULA_ERRORS = ("#div/0!", "#value!", "#ref!", "#name?", "#num!", "#spill!", "#calc!")
MISSING = frozenset(["", "?", "-nan", *_NULLS, *_FORMULA_ERRORS])
# Among numbers or dates these stand for a missing value. Among words they are categories.
PLACEHOLDERS = frozenset(["-", "--", "–", "—", "−", ".", "..", "...", "…", ":"])

_TYPOGRAPHY = str.maketrans("−–—‐‑－＋\u00a0\u202f\u2009’％．，", "------+   '%.,")
CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₽₩₪₺¢]|EUR|USD|GBP|CHF|JPY|kr\.?|zł|Kč)"
_SIGNS = {"US$": "$", "USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "kr.": "kr"}
PADDED = re.compile(r"0\d+")
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?{CURRENCY}? *(?P<late_sign>[-+]?)(?P<body>[\d.,' ]*\d[.,]?)"
    rf"(?P<exponent>[eE][-+]?\d+)? ?(?:%|{CURRENCY})?(?P<end_sign>-?)"
)
# Accountants write a negative number in brackets, and zero as a dash after the currency.
_BRACKETED = re.compile(rf"({CURRENCY}?) *\((.*)\) ?({CURRENCY}?)")
_DASH_FOR_ZERO = re.compile(rf"{CURRENCY} *-")
_BODY = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,(\d*))?"),
}
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞)", re.IGNORECASE)
_INTERVALS = (
    re.compile(r"(.+?)\s*\.\.\s*(.+)"),
    re.compile(r"[\[(](.+?)(?:;|, |\.\.)(.+)[\])]"),
    re.compile(r"[\[(]([^,]+),([^,]+)[\])]"),
)

_LONGEST = 100
EXACT = "E+0000"  # Ends a workbook's number in a column of text, whose mark is then beyond doubt.
# A space that ends a quoted NA, which is a value among text. Trimming a cell removes it.
QUOTED = "\u205f"
# Statistical offices mark a value as provisional, estimated, revised and so on.
COMMON_FLAG, ANY_FLAG = r"(?: [per]{1,2}| ?\*+)$", r"(?: [bcdefnprsuz]{1,3}| ?\*+)$"

Number = int | float


def read_number(cell: str, decimal: str) -> Number | None:
    """Percent and currency signs are dropped: "12%" is 12."""
    cell = cell.translate(_TYPOGRAPHY).strip()
    if bracketed := _BRACKETED.fullmatch(cell):
        cell = f"-{bracketed[1]}{bracketed[2].strip()}{bracketed[3]}"
    elif _DASH_FOR_ZERO.fullmatch(cell):
        return 0
    if not (parts := _DRESSED.fullmatch(cell)):
        infinity = _INFINITY.fullmatch(cell)
        return float(f"{infinity[1]}inf") if infinity else None
    sign = parts["sign"] + parts["late_sign"] + parts["end_sign"]
    body = _BODY[decimal].fullmatch(parts["body"].strip())
    if parts["exponent"]:  # Here no mark can separate thousands, so either is the decimal one.
        body = re.fullmatch(r"(\d*)(?:[.,](\d*))?", parts["body"])
    if not body or len(sign) > 1:
        return None
    whole = re.sub(r"\D", "", body[1])
    if body[2] is None and not parts["exponent"] and len(whole) <= 20:
        return int(sign + whole)
    return float(f"{sign}{whole}.{body[2] or 0}{parts['exponent'] or ''}")


def read_cell(cell: str, decimal: str) -> Number | tuple[Number, Number] | None:
    for form in _INTERVALS:
        if ends := form.fullmatch(cell):
            low, high = read_number(ends[1], decimal), read_number(ends[2], decimal)
            # "(1,234)" is a negative number, and so is "(1,5)" among decimal commas.
            one = read_number(cell, ".") is not None or read_number(cell, decimal) is not None
            if low is not None and high is not None and not one:
                return low, high
    return read_number(cell, decimal)


def read_either_way(cell: str) -> Number | None:
    with_point = read_number(cell, ".")
    return read_number(cell, ",") if with_point is None else with_point


def shape_of(cell: str) -> str:
    """The cell with 1 for each digit but a leading zero. Cells of one shape are read alike."""
    return re.sub(r"(?<=[0-9])[0-9]|[1-9]", "1", cell)


@lru_cache(maxsize=4096)
def readings(cell: str) -> tuple[Any, Any]:
    """The cell's value with a decimal point, and with a decimal comma."""
    return read_cell(cell, "."), read_cell(cell, ",")


def proven_mark(cell: str) -> str | None:
    """The decimal mark, if the cell is a number under one of them only."""
    with_point, with_comma = readings(cell) if len(cell) < _LONGEST else (None, None)
    if (with_point is None) == (with_comma is None):
        return None
    return "," if with_point is None else "."


def is_numeric(cell: str) -> bool:
    return len(cell) < _LONGEST and readings(shape_of(cell)) != (None, None)


def unit_of(cell: str) -> str:
    """Return its percent or currency sign, or an empty text."""
    found = re.search(f"%|{CURRENCY}", cell.translate(_TYPOGRAPHY))
    return _SIGNS.get(found[0], found[0]) if found else ""


def without_flag(cell: str) -> str:
    return re.sub(COMMON_FLAG, "", cell) if cell.endswith(("p", "e", "r", "*")) else cell
