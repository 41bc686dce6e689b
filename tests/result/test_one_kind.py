"""What the three kinds of result share: members, notes, one report, and every format."""

import io
import json
import pickle
import re
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.cli.main import main
from sofia.common import progress
from sofia.common.migrations import note_with_kind
from sofia.common.output_formats import OUTPUT_FORMATS, format_of
from sofia.note import Note, caution
from sofia.result.writers import IN_PARTS, WHOLE

pytestmark = pytest.mark.compiled
SEARCHES = {
    "mine": lambda table, **more: sofia.mine(table, bins=3, top=2, **more),
    "explain": lambda table, **more: sofia.explain(table, "y", **more),
    "subgroups": lambda table, **more: sofia.subgroups(table, "y", top=2, **more),
    "associations": lambda table, **more: sofia.associations(table, 2, **more),
}


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(0)
    x = random.integers(0, 30, 400)
    columns = {"x": x, "y": x + random.normal(0, 9, 400).round(), "same": None}
    return pd.DataFrame(columns, index=[f"r{row}" for row in range(400)])


@pytest.fixture(scope="module", params=SEARCHES)
def found(request, table):
    return SEARCHES[request.param](table)


def test_the_members_of_any_result(found, table):
    assert (found.rows, found.columns[0], found.dropped_rows.tolist()) == (400, "x", [])
    assert "same" in found.dropped_columns
    assert found.cases[found[0].extent].tolist() == table.query(found[0].query()).index.tolist()


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("wanted", [True, False])
def test_any_search_shows_progress(search, wanted, table, monkeypatch):
    shown = []
    monkeypatch.setattr(progress._Display, "show", lambda _, *said: shown.append(said))
    SEARCHES[search](table, progress=wanted)
    assert bool(shown) == wanted


def test_doubts_stand_out_on_every_page(found, tmp_path):
    notes = [Note("Out of time.", "stopped"), "Stopped clocks are a remark.", caution("Odd.")]
    noted = found._with_notes(notes)
    noted.save(tmp_path / "page.html", format="html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.findall('class="note">(.*?)<', page) == ["Out of time.", "Caution: Odd."]
    assert '<p class="help">Stopped clocks are a remark.</p>' in page
    for view in (repr(noted), noted._repr_html_()):
        assert view.index("Out of time.") < view.index(escape(found[0].rule.split(",")[0]))
        assert all(note in view for note in notes)


def test_notes_keep_their_kind_when_stored(found, tmp_path):
    noted = found._with_notes([Note("Gone.", "left_out", ["same"]), Note("Late.", "stopped")])
    noted.save(tmp_path / "found.json")
    for again in (sofia.load(tmp_path / "found.json"), pickle.loads(pickle.dumps(noted))):
        assert again.notes == ("Gone.", "Late.")
        assert [(n.kind, n.columns) for n in again.notes] == [
            ("left_out", ("same",)),
            ("stopped", ()),
        ]
        assert "same (" not in repr(again)
    assert "same (" in repr(found)


@pytest.mark.parametrize(
    ("text", "kind", "columns"),
    [
        ("Caution: Odd.", "caution", ()),
        ("Stopped at the limit of 5 patterns.", "stopped", ()),
        ("Columns 'a\\xa0b', 7 were left out, as its terms.", "left_out", ("a\xa0b", "7")),
        ("Column Timestamp('2020') is left out: text.", "remark", ()),
        ("One pattern has the best Δ.", "remark", ()),
    ],
)
def test_the_notes_of_earlier_releases_get_a_kind(text, kind, columns, found, tmp_path):
    found._with_notes([text]).save(path := tmp_path / "found.json")
    document = json.loads(path.read_text())
    del document["note_kinds"]
    path.write_text(json.dumps(document))
    unpickled = pickle.loads(pickle.dumps(found._with_notes([text])))
    for note in (note_with_kind(text), *sofia.load(path).notes, *unpickled.notes):
        assert (note, note.kind, note.columns) == (text, kind, columns)


def test_every_format_has_a_writer():
    assert set(OUTPUT_FORMATS) == set(WHOLE) | set(IN_PARTS)


@pytest.mark.parametrize("suffix", [s for each in OUTPUT_FORMATS.values() for s in each.suffixes])
def test_any_result_is_written_in_any_format(found, suffix, tmp_path):
    path, format = tmp_path / f"found{suffix}", format_of(f"FOUND{suffix.upper()}")
    found.save(tmp_path / "saved.json", extents=True)
    for result in (found, sofia.load(tmp_path / "saved.json")):
        result.save(path, format=format, extents=True)
        readers = {
            "csv": pd.read_csv,
            "parquet": pd.read_parquet,
            "jsonl": lambda path: pd.read_json(path, lines=True),
            "json": lambda path: sofia.load(path).to_frame(),
        }
        if format in readers:
            assert readers[format](path)["rule"].tolist() == [each.rule for each in found]
        else:
            assert found[0].rule.split(",")[0] in path.read_text(encoding="utf-8")


def test_an_unknown_format_is_refused(found, tmp_path):
    with pytest.raises(sofia.InputError, match=r"format must be one of .*'parquet'"):
        found.save(tmp_path / "found.xml", format="xml")


def test_the_name_of_the_output_chooses_the_format(table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table.to_csv("t.csv", index=False)
    for line in (
        "mine --bins 3 -o a.html",
        "report --bins 3 -o b.html",
        "associations -o c.ndjson",
    ):
        main([*line.split(), "t.csv"])
    pages = (re.sub('src=".*?"', "", Path(n).read_text("utf-8")) for n in ("a.html", "b.html"))
    assert len(set(pages)) == 1
    assert "p_value" in pd.read_json(io.StringIO(Path("c.ndjson").read_text()), lines=True)
    assert "is written as" not in capsys.readouterr().err
