"""`nox -s compat`: a file that a release read rightly is still read rightly."""

import json
import os
import random
import subprocess
import sys

import pytest

from tests.compat.test_releases import RELEASES, ROOT, checked_out
from tests.reading.corpus import NAMES, cells_of, clean_table, written
from tests.reading.test_division import as_text, dressed

READER = """
import json, pathlib, runpy, sys, warnings
import sofia
assert pathlib.Path(sofia.__file__).is_relative_to(sys.argv[1])
warnings.simplefilter("ignore")
cells_of, read = runpy.run_path(sys.argv[2])["cells_of"], {}
for path in pathlib.Path().glob("*.csv"):
    options = {"decimal": ","} if path.name.startswith("comma") else {}
    try:
        read[path.name] = cells_of(sofia.read_table(path, **options))
    except (ValueError, TypeError):
        pass
print(json.dumps(read))
"""


def with_a_leader(seed):
    """The first row has half of all votes, so it equals the sum of the rest in that column."""
    draw = random.Random(seed)
    rest = [draw.randint(1, 9) for _ in range(draw.randint(4, 8))]
    table = {"party": NAMES[: len(rest) + 1], "votes": [sum(rest), *rest]}
    table["seats"] = [draw.randint(10, 30) for _ in table["party"]]
    rows = [list(table), *zip(*table.values(), strict=True)]
    return table, "".join(f"{party},{votes},{seats}\n" for party, votes, seats in rows)


def with_amounts(seed):
    """Thousands have a point, and a few amounts have a suffix."""
    draw = random.Random(seed)
    plain = [draw.randint(1001, 9999) for _ in range(draw.randint(12, 30))]
    cells = [f"{value:,}".replace(",", ".") for value in plain]
    cells[draw.randrange(len(cells))] = "12,5K"
    values = [12_500 if cell[-1] == "K" else int(cell.replace(".", "")) for cell in cells]
    table = {"shop": [f"S{row}" for row in range(len(cells))], "sales": values}
    lines = ["shop;sales", *map(";".join, zip(table["shop"], cells, strict=True))]
    return table, "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """The folder, and the right cells of each file."""
    folder, right = tmp_path_factory.mktemp("corpus"), {}
    for seed in range(1000, 1500):
        table, draw = clean_table(seed)
        dressed_table, rows, dressed_draw = dressed(seed)
        for name, columns, content in (
            (f"clean{seed}.csv", table, written(table, draw)),
            (f"dressed{seed}.csv", dressed_table, as_text(rows, dressed_draw)),
            (f"leader{seed}.csv", *with_a_leader(seed)),
            (f"comma{seed}.csv", *with_amounts(seed)),
        ):
            (folder / name).write_bytes(content.encode())
            right[name] = cells_of(columns)
    return folder, right


def read_rightly(code, corpus):
    folder, right = corpus
    done = subprocess.run(
        [sys.executable, "-c", READER, code, ROOT / "tests" / "reading" / "corpus.py"],
        env={**os.environ, "PYTHONPATH": str(code)},
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    read = json.loads(done.stdout)
    files = {name for name, cells in read.items() if cells == right[name]}
    # A release that could not read the suffix still read the amounts beside it.
    amounts = {
        f"{name}, row {row}"
        for name, cells in read.items()
        if name.startswith("comma")
        for row, pair in enumerate(zip(cells["sales"], right[name]["sales"], strict=False))
        if pair[0] == pair[1]
    }
    return files | amounts


@pytest.fixture(scope="module")
def right_today(corpus):
    return read_rightly(ROOT, corpus)


@pytest.mark.parametrize("commit", RELEASES)
def test_what_a_release_read_rightly_still_is(commit, corpus, right_today, tmp_path):
    right_then = read_rightly(checked_out(commit, tmp_path), corpus)
    assert len(right_then) > 100
    assert sorted(right_then - right_today) == []
