"""Contexts, names of objects and lattices, for other tools."""

import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import sofia
from tests.helpers import frame_of, rows_of, tables

PETS = pd.DataFrame({"legs": [2, 4, 4], "kg": [1, 4, 30]}, ["owl", "cat", "<dog & co>"])


def extents_of(context):
    extents = {frozenset(range(len(context)))}
    for column in context.to_numpy().T:
        extents |= {each & frozenset(np.flatnonzero(column).tolist()) for each in extents}
    return extents - {frozenset()}


@given(tables())
def test_the_concepts_of_the_context_are_the_patterns(table):
    frame = frame_of(table)
    found = sofia.mine(frame, min_delta=1, join="none")
    assert extents_of(sofia.context(frame, join="none")) == {frozenset(rows_of(p)) for p in found}


def test_each_attribute_says_what_it_holds():
    frame = pd.DataFrame({"x": np.arange(20) / 4, "same": 1, "kind": list("ab") * 10})
    frame.loc[3, "x"] = np.nan
    context = sofia.context(frame, bins=3, categorical="keep", missing="drop")
    assert context.shape == (19, 6 + 2 + 2)
    for name, column in context.items():
        query = name.replace("= ", "== ").replace("≥", ">=").replace("≤", "<=")
        assert column.equals(
            frame.dropna().eval(query, local_dict={}, resolvers=[{"a": "a", "b": "b"}])
        )


def test_a_context_that_is_too_large_is_refused():
    with pytest.raises(sofia.InputError, match="40,000 rows and 80,000 columns"):
        sofia.context(np.arange(40_000.0)[:, None], join="none")


def test_a_written_context_keeps_its_names(tmp_path):
    sofia.write_cxt(context := sofia.context(PETS, join="none"), path := tmp_path / "pets.cxt")
    read = sofia.read_table(path)
    assert read.to_dict() == context.to_dict()
    found = sofia.mine_itemsets(read, min_delta=1)
    assert ["cat", "<dog & co>"] in [found.cases[each.extent].tolist() for each in found]
    with pytest.raises(sofia.InputError, match="legs"):
        sofia.write_cxt(PETS, path)


def test_the_package_concepts_reads_it(tmp_path):
    concepts = pytest.importorskip("concepts")
    sofia.write_cxt(sofia.context(PETS, join="none"), path := tmp_path / "pets.cxt")
    lattice = concepts.load_cxt(path, encoding="utf-8").lattice
    assert len(lattice) == len(sofia.lattice(PETS, join="none"))


@pytest.mark.parametrize(
    "search", [sofia.mine, sofia.associations, lambda frame: sofia.explain(frame, "y")]
)
def test_every_result_names_its_rows(search, tmp_path):
    x = np.arange(90) % 9
    frame = pd.DataFrame(
        {"x": x, "y": (x == 4) + np.arange(90) % 7 / 9}, [f"r{n}" for n in range(90)]
    )
    frame.loc["r0", "y"] = np.nan
    found = search(frame)
    found.save(tmp_path / "found.json", extents=True)
    for result in (found, sofia.load(tmp_path / "found.json")):
        assert result.cases.tolist() == frame.index.tolist()


def test_baskets_keep_their_names():
    lines = pd.DataFrame({"bill": ["b", "a", "b"], "item": ["tea", "tea", "jam"]})
    assert sofia.mine_itemsets(lines, basket="bill", item="item").cases.tolist() == ["b", "a"]


def test_the_command_prints_names(tmp_path, capsys):
    from sofia.cli.main import main

    sofia.write_cxt(PETS > 3, path := tmp_path / "pets.cxt")
    main(["mine", str(path), "--extents"])
    assert "Rows of 1: cat, <dog & co>" in capsys.readouterr().out


def test_a_lattice_as_json_and_graphml(tmp_path):
    lattice = sofia.lattice(PETS, join="none")
    for suffix in ("json", "graphml", "svg"):
        lattice.save(tmp_path / f"pets.{suffix}", reduced=True)
    saved = json.loads((tmp_path / "pets.json").read_text())
    assert [tuple(edge.values()) for edge in saved["edges"]] == lattice.edges
    own = {tuple(c["extent"]): (c["own_attributes"], c["own_objects"]) for c in saved["concepts"]}
    assert own[1, 2] == (["legs ≥ 4", "kg ≥ 4"], [])
    assert own[2,] == (["kg ≥ 30"], ["<dog & co>"])
    assert own[1,] == ([], ["cat"])
    graph = ElementTree.parse(tmp_path / "pets.graphml")
    assert len(graph.findall(".//{*}edge")) == len(lattice.edges)
    assert "<dog & co>" in [each.text for each in graph.findall(".//{*}data")]
    assert lattice.to_dot(reduced=True).count("cat") == 1


def test_cells_that_are_sets_get_a_note():
    frame = PETS.assign(food=[frozenset("a"), frozenset("ab"), frozenset("a")])
    assert any("mine_itemsets" in note for note in sofia.mine(frame, categorical="keep").notes)
