"""`nox -s compat`: a file that a release read rightly is still read rightly."""

import json
import os
import subprocess
import sys

import pytest

from tests.compat.test_releases import RELEASES, ROOT, checked_out
from tests.reading.corpus import cells_of, clean_table, written
from tests.reading.test_division import as_text, dressed

READER = """
import json, pathlib, runpy, sys, warnings
import sofia
assert pathlib.Path(sofia.__file__).is_relative_to(sys.argv[1])
warnings.simplefilter("ignore")
cells_of, read = runpy.run_path(sys.argv[2])["cells_of"], {}
for path in pathlib.Path().glob("*.csv"):
    try:
        read[path.name] = cells_of(sofia.read_table(path))
    except (ValueError, TypeError):
        pass
print(json.dumps(read))
"""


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
    return {name for name, cells in json.loads(done.stdout).items() if cells == right[name]}


@pytest.fixture(scope="module")
def right_today(corpus):
    return read_rightly(ROOT, corpus)


@pytest.mark.parametrize("commit", RELEASES)
def test_what_a_release_read_rightly_still_is(commit, corpus, right_today, tmp_path):
    right_then = read_rightly(checked_out(commit, tmp_path), corpus)
    assert len(right_then) > 100
    assert sorted(right_then - right_today) == []
