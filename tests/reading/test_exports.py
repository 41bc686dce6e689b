"""Made-up exports that a release misread, each standing for a kind."""

import json
from pathlib import Path

import pandas as pd
import pytest

import sofia
from tests.reading.test_division import noting

FOLDER = Path(__file__).parent / "exports"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
REFUSED = "09-json-document-on-one-line.json"
# By number: a word of the note that the file must give.
NOTES = {
    1: "under the table",
    2: "repeat the header",
    3: "under the header",
    4: "3 line(s) under the header",
    5: "2 row(s) of totals",
    6: "totals",
    15: "two lines",
    24: "'Average' was kept",
    25: "was kept",
    28: "units",
    30: "is read as 2021-04-08",
    31: "2 line(s) above",
}


@pytest.mark.parametrize("name", sorted(set(EXPECTED) - {REFUSED}))
def test_export(name):
    (frame, notes), expected = noting(FOLDER / name), EXPECTED[name]
    assert len(frame) == expected["rows"]
    for column, total in expected.get("sums", {}).items():
        assert frame[column].sum() == pytest.approx(total)
    for column, ends in expected.get("times", {}).items():
        times = frame[column].dt.tz_localize(None)
        assert [times.min(), times.max()] == list(map(pd.Timestamp, ends))
    assert NOTES.get(int(name[:2]), "") in " ".join(notes)


def test_a_json_document_on_one_line_is_refused():
    with pytest.raises(sofia.InputError, match="a JSON document"):
        sofia.read_table(FOLDER / REFUSED)
