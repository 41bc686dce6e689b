"""The docs' examples run, and their figures are those of results/reference."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import baselines
import sofia
from experiments.documents import pages
from sofia.api.stages import SEARCH_OPTIONS, TABLE_OPTIONS
from sofia.cli.main import cli, main

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "results" / "reference"
PAGES = ["README.md", "CONTRIBUTING.md", "data/README.md", "results/reference/README.md"]
PAGES += [path.relative_to(ROOT).as_posix() for path in sorted(ROOT.glob("docs/**/*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL))


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.compiled
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")])
def test_python_examples(page, in_a_clone):
    examples = doctest.DocTestParser().get_doctest(blocks(page, "pycon"), {}, page, page, 0)
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))


@pytest.mark.compiled
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_command_examples(page, in_a_clone, capsys):
    for example in blocks(page, "console").split("$ sofia ")[1:]:
        line, _, expected = example.partition("\n")
        main(shlex.split(line))
        printed = capsys.readouterr().out.replace("\r\n", "\n")
        assert doctest.OutputChecker().check_output(
            expected.strip(), printed.strip(), doctest.ELLIPSIS
        ), printed


PUBLIC = [getattr(m, name) for m in (sofia, sofia.theory, baselines) for name in m.__all__]
FUNCTIONS = list(filter(inspect.isfunction, PUBLIC))


@pytest.mark.parametrize("thing", [*FUNCTIONS, sofia.Projection], ids=lambda each: each.__name__)
def test_docstring_examples(thing, in_a_clone):
    names = {"pd": pd, "sofia": sofia, "baselines": baselines, thing.__name__: thing}
    examples = doctest.DocTestParser().get_doctest(thing.__doc__, names, thing.__name__, "", 0)
    assert examples.examples
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)
def test_docstrings_name_every_argument(function):
    names = inspect.signature(function).parameters
    assert [name for name in names if not re.search(rf"\b{name}[:`]", function.__doc__)] == []


@pytest.mark.parametrize("page", pages.PAGES)
def test_figures_have_not_drifted(page):
    assert "<!-- /" in text_of(page)
    assert pages.refreshed(text_of(page), REFERENCE) == text_of(page), "run `nox -s docs`"


def test_a_changed_result_would_be_noticed(tmp_path):
    shutil.copytree(REFERENCE, tmp_path, dirs_exist_ok=True)
    table = pd.read_csv(tmp_path / "table.csv")
    table.assign(peel_s=2 * table["peel_s"]).to_csv(tmp_path / "table.csv", index=False)
    assert pages.refreshed(text_of("docs/reproduction.md"), tmp_path) != text_of(
        "docs/reproduction.md"
    )


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = (ROOT / page).parent / path if path else ROOT / page
            assert target.exists(), f"{page}: {path}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles
                ]


def test_the_references_name_the_whole_interface():
    arguments = set(inspect.signature(sofia.mine).parameters) - {"data"}
    assert arguments == {*TABLE_OPTIONS, *SEARCH_OPTIONS}
    assert not [name for name in arguments if f"`{name}`" not in text_of("docs/api.md")]
    reference = "".join(text_of(page) for page in PAGES if page.startswith("docs/reference/"))
    assert not [name for name in sofia.__all__ if f"::: sofia.{name}\n" not in reference]
    assert all(getattr(sofia, name).__doc__ for name in sofia.__all__)
    flags = [
        flag for option in cli.commands["mine"].params for flag in option.opts if flag[0] == "-"
    ]
    assert not [flag for flag in flags if f"`{flag}" not in text_of("docs/cli.md")]
