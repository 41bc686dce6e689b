"""`nox -s compat`: today's code opens what each released commit has stored."""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RELEASES = [line for line in (HERE / "releases.txt").read_text().splitlines() if line[:1] != "#"]


def program(code, action, folder):
    folder.mkdir(exist_ok=True)
    done = subprocess.run(
        [sys.executable, HERE / "program.py", action, folder],
        env={**os.environ, "PYTHONPATH": str(code)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    record = json.loads(done.stdout)
    assert Path(record["package"]).is_relative_to(code)
    return record["saw"]


def breaks(old, new, path=""):
    """Where `new` lacks or changes something of `old`. It may add fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from breaks(old[key], new[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from breaks(*pair, f"{path}/{index}")
    elif old != new and str(old) != str(new):  # NaN differs from itself.
        yield f"{path}: {old!r:.200} is now {new!r:.200}"


def checked_out(commit, folder):
    archive = ["git", "archive", "--output", folder / "code.zip", commit]
    if subprocess.run(archive, cwd=ROOT).returncode:
        pytest.fail(f"Commit {commit} is not in this clone. Run `git fetch --unshallow`.")
    shutil.unpack_archive(folder / "code.zip", folder / "code")
    return folder / "code"


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """The folder that the release stored its results in, and what it saw."""
    folder = tmp_path_factory.mktemp(request.param)
    return folder / "stored", program(checked_out(request.param, folder), "run", folder / "stored")


def test_what_the_release_stored_opens_whole(release):
    stored, saw = release
    contents = ("patterns", "subgroups", "boxes", "features", "pattern")
    assert [name for name, seen in saw.items() if not any(map(seen.get, contents))] == []
    assert list(breaks(saw, program(ROOT, "open", stored))) == []


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    return folder, program(ROOT, "run", folder)


def classes_in(folder):
    named = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("sofia"):
                named.add((module.removeprefix("sofia."), name))
            return super().find_class(module, name)

    for path in [*folder.glob("*.pickle"), *folder.glob("*.transformer"), folder / "parts"]:
        with path.open("rb") as file:
            Noting(file).load()
    return named


def test_the_docs_list_the_classes_that_pickles_freeze(today):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = page.partition("## What pickles freeze")[2].partition("\n## ")[0]
    rows = [re.findall(r"`([\w.]+)`", line) for line in section.splitlines() if line[:3] == "| `"]
    assert {(module, name) for module, *names in rows for name in names} == classes_in(today[0])


@pytest.mark.parametrize("name", ["Outcome", "Findings", "Baskets"])
def test_a_renamed_class_would_be_noticed(today, tmp_path, name):
    for package in ("sofia", "baselines"):
        shutil.copytree(ROOT / package, tmp_path / package)
    for path in tmp_path.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        path.write_text(re.sub(rf"\b{name}\b", "Renamed", source), encoding="utf-8")
    with pytest.raises(AssertionError, match=f"AttributeError.*{name}"):
        program(tmp_path, "open", today[0])


def test_a_break_would_be_noticed():
    old = {"kept": [1, {"a": 2}], "renamed": 3, "longer": [1]}
    assert not list(breaks(old, old | {"added": 4}))
    assert list(breaks(old, {"kept": [1, {"a": 5}], "longer": [1, 2]})) == [
        "/kept/1/a: 2 is now 5",
        "/renamed is gone",
        "/longer: [1] is now [1, 2]",
    ]
