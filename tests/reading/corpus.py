"""Ordinary tables, written in many ways, with the cells that must come back."""

import csv
import io
import random

import pandas as pd

NAMES = ["Alder", "Birch", "Cedar", "Fig", "Hazel", "Larch", "Maple", "Sea Wren II", "St. Orrin"]
STAND_INS = ["unknown", "tbd", "ND", "DNF", "<0.1", "error", "soon", "broken"]
LABELS = {
    "name": lambda draw, row: draw.choice(NAMES),
    "code": lambda draw, row: f"S{row}",
    "order": lambda draw, row: f"#{2200 + row}",
    "rank": lambda draw, row: draw.choice([f"# {row}", f"A{row}"]),
    "remark": lambda draw, row: draw.choice(["gift wrap\nat door", "none, thanks", "fine"]),
}
NUMBERS = {
    "count": lambda draw, row: draw.randint(0, 99),
    "mass": lambda draw, row: draw.randint(10, 999) / 10 + 0.05,
}


def clean_table(seed):
    """By columns. A few of its numeric cells hold words."""
    draw = random.Random(seed)
    kinds = draw.choices(list(LABELS), k=draw.randint(1, 2))
    kinds += draw.choices(list(NUMBERS), k=draw.randint(1, 3))
    if draw.random() < 0.3:
        draw.shuffle(kinds)
    count = draw.choice([8, 12, 30, 100])
    table = {
        f"{kind}{place}": [(LABELS | NUMBERS)[kind](draw, row) for row in range(count)]
        for place, kind in enumerate(kinds)
    }
    for row in draw.sample([0, 1, count // 2, count - 1], draw.choice([0, 0, 1, 2])):
        for name in table:
            if name[:-1] in NUMBERS and draw.random() < 0.8:
                table[name][row] = draw.choice(STAND_INS)
    return table, draw


def written(table, draw):
    """In some dialect, with blank lines anywhere."""
    rows = [list(table), *map(list, zip(*table.values(), strict=True))]
    sep, out = draw.choice(",;\t|"), io.StringIO()
    rows = [[f"{c:.2f}" if type(c) is float else c for c in row] for row in rows]
    for place in draw.sample([1, 2, 4, len(rows) // 2, len(rows) - 1], draw.choice([0, 1, 2])):
        rows.insert(place, [])
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(out, delimiter=sep, quoting=quoting, lineterminator="\n").writerows(rows)
    return out.getvalue()


def cells_of(columns):
    """In a form that JSON holds, and that does not depend on the types of the columns."""

    def plain(cell):
        if pd.isna(cell):
            return None
        return cell if isinstance(cell, str) else round(float(cell), 6)

    return {str(name): list(map(plain, cells)) for name, cells in columns.items()}
