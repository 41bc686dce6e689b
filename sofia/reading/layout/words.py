"""Words that tell what a row is. Each pattern is for a whole cell."""

import re

SUMS = r"(grand |sub-? ?)?(totals?|totale|sum|summe|gesamt|insgesamt)|\w.* total|subtotal .*"
MEANS = "mean|average"
TOTALS = re.compile(rf"(?i)({SUMS}|{MEANS}):?")
NOTE = re.compile(r"(?i)(source|note|quelle)s?\b.*|.*:", re.DOTALL)
# What people write in place of a value that they lack.
STAND_IN = re.compile(
    r"(?i)[<>≤≥~].*|n\.?[dar]\.?|tb[acd]|dn[fsq]|dsq|b?[dl]l|lo[dq]|unk(nown)?|err(or)?|fail(ed)?|"
    r"none|missing|pending|absent|refused|withheld|invalid|unavailable|no data|not .*|x+"
)
# A unit, a type, or a description.
UNIT = re.compile(
    r"(?i).*[%°/²³µ€$£?(\[{].*|(\S+ ){2}.*|[kmcdnuh]?(m[23]?|g|s|l|v|a|w|j|pa|hz|mol|bar|wh|n)|"
    r"deg\w*|[cfkt]|min|h|d|sec\w*|(hour|minute|day|week|month|year|unit|piece|meter|metre)s?|yrs?|"
    r"ft|in|lbs?|psi|pp[mb]|rpm|mph|percent|usd|eur|gbp|count|"
    r"int\w*|float\d*|double|numeric|number|continuous|date(time)?",
    re.DOTALL,
)
