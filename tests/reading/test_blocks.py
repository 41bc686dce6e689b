"""A large file, read in blocks by pyarrow, gives what the careful way gives for a small one."""

import gzip
import tempfile
import tracemalloc
import warnings
from datetime import datetime
from pathlib import Path
from unittest import mock

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.reading import options
from sofia.reading.cells import numbers
from sofia.reading.cells.columns import _trimmed
from sofia.reading.delimited import blocks
from sofia.reading.layout import footer

KINDS = {
    "whole": ["1", "-20", "007", "300", " 4", "", "NA", str(2**62 + 1)],
    "fraction": ["0.5", "-12.25", "3", "1e-3", "", "-", "nan"],
    "text": ["tea", "jam", "-", "", '"a,b;c"', '"two\nlines"', '"say ""hi"""', '5" disk', "NA"],
    "date": ["2024-02-01", "2023-12-31 10:30", ""],
    "truth": ["true", "FALSE", ""],
}
ODD_CELLS = ["oops", "0x1F", "12%", " NA ", str(2**63 + 5), "2.5", "[1, 2]", ' "q"', "999"]
ODD_LINES = ["", "  ", "# a comment", "7", "Total"]


@st.composite
def files(draw):
    kinds = ["fraction", *draw(st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=3))]
    row = st.tuples(*(st.sampled_from(KINDS[kind]) for kind in kinds))
    rows = [[KINDS[kind][0] for kind in kinds]] * 70
    rows += map(list, draw(st.lists(row, min_size=20, max_size=50)))
    for cell in draw(st.lists(st.sampled_from(ODD_CELLS), max_size=2)):
        rows[draw(st.integers(70, len(rows) - 1))][draw(st.integers(0, len(kinds) - 1))] = cell
    sep, end = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["", "", "sep"]))
    lines = [sep.join(row) + (end and sep) for row in [[f"c{n}" for n in range(len(kinds))], *rows]]
    for line in draw(st.lists(st.sampled_from([*ODD_LINES, sep * (len(kinds) - 1)]), max_size=2)):
        lines.insert(draw(st.integers(71, len(lines))), line)
    text = draw(st.sampled_from(["\n", "\r\n"])).join(lines)
    return text.replace(".", ",") if sep == ";" else text


def outcome(text, **given):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        Path(folder, "t.csv").write_bytes(text.encode())
        try:
            frame = sofia.read_table(Path(folder, "t.csv"), **given)
        except sofia.InputError as error:
            return str(error).partition(": ")[2]
    cells = frame.astype(object).where(frame.notna(), None).to_dict("list")
    return cells, frame.dtypes.astype(str).tolist(), sorted(str(note.message) for note in notes)


@given(files(), st.sampled_from([64, 256, 1 << 20]), st.sampled_from([(), ("999", "tea")]))
def test_both_ways_agree(text, size, na_values):
    # A real last block holds the rows around a late blank line. These tiny ones do not.
    with mock.patch.object(footer, "JUDGED_ROWS", footer.JUDGED_ROWS if size > len(text) else 0):
        careful = outcome(text, na_values=na_values)
        with mock.patch.multiple(blocks, LARGE_BYTES=0, BLOCK_BYTES=size, _BYTES_PER_COLUMN=0):
            assert outcome(text, na_values=na_values) == careful


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["{}", "-{}", "+{}", "UNIT", "({})", "{}-", "−{}"]),
            st.sampled_from(["{:.0f}", "{:.2f}", "{:,.2f}", "{:.3e}", "{:08.1f}"]),
            st.floats(0, 1e12),
        ),
        min_size=1,
    ),
    st.sampled_from(".,"),
    st.sampled_from(["${}", "{} €", "{}%"]),
)
def test_numbers_by_shape_equal_numbers_one_by_one(parts, decimal, unit):
    # A percent sign must be on every cell, and a currency may be on some.
    parts = [(unit if dress == "UNIT" or "%" in unit else dress, *rest) for dress, *rest in parts]
    cells = [dress.format(form.format(value)) for dress, form, value in parts]
    if decimal == ",":
        cells = [cell.translate(str.maketrans(".,", ",.")) for cell in cells]
    read = outcome("\n".join(["a", *cells]), sep=";", decimal=decimal, header=True)[0]["a"]
    assert read == [numbers.read_cell(cell, decimal) for cell in cells]


FORMS = ["%Y-%m-%dT%H:%M:%S.%f", "%d/%m/%Y %H:%M", "%d %b %Y", "%B %d, %Y %I:%M:%S %p", "%Y/%m/%d"]
moments = st.datetimes(datetime(1700, 1, 1), datetime(2200, 1, 1))


@given(st.lists(st.tuples(moments, st.sampled_from(FORMS)), min_size=1))
def test_dates_equal_those_of_strptime(written):
    cells = [moment.strftime(form) for moment, form in written]
    read = outcome("\n".join(["a", *cells]), sep=";", dayfirst=True)[0]["a"]
    assert read == [
        datetime.strptime(*pair) for pair in zip(cells, (f for _, f in written), strict=True)
    ]


def test_zones_and_dates_that_do_not_exist(read):
    frame = read("at,n\n2024-03-01T00:30+02:00,1\n2024-03-01 01:00:00.123456789-0330,2\n")
    expected = ["2024-02-29 22:30Z", "2024-03-01 04:30:00.123456789Z"]
    assert frame["at"].tolist() == list(map(pd.Timestamp, expected))
    frame = read("at,n\n2024-02-29,1\n2023-02-29,2\n", warns="'2023-02-29' in data row 2")
    assert frame["at"].tolist() == ["2024-02-29", "2023-02-29"]


def test_a_stray_cell_in_the_last_row_of_a_large_file_is_named(read, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 1 << 15)
    text = "a;b;code\n" + "1,5;2;007\n" * 20_000 + "2,5;3;B7\n" * 30_000 + "oops;4;C"
    frame = read(text, warns="'oops' in data row 50001.*footer_rows=1")
    assert (frame["b"].sum(), frame["code"][0]) == (130_004, "007")
    with pytest.warns(sofia.DataWarning, match="'a'.*'oops' in data row 50,?001"):
        sofia.mine(frame)


@pytest.mark.parametrize(("limit", "message"), [("MOST_BYTES", "GiB"), ("MOST_CELLS", "cells")])
def test_a_file_past_a_limit_is_refused_without_holding_it(read, monkeypatch, limit, message):
    content = gzip.compress(b"a,b,c,d\n") + gzip.compress(b"1,2,3,4\n" * (1 << 20)) * 20
    monkeypatch.setattr(options, limit, 80_000_000)
    tracemalloc.start()
    with pytest.raises(sofia.InputError, match=f"limit of .*{message}"):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # It unpacks to 168 MB.


@given(st.lists(st.lists(st.text(" \t\xa0aé", max_size=3), max_size=3), min_size=2, max_size=3))
def test_trimming_skips_only_chunks_without_padding(chunks):
    cells = pa.chunked_array([pa.array(["x", *chunk], pa.string())[1:] for chunk in chunks])
    assert _trimmed(cells).to_pylist() == [cell.strip() for chunk in chunks for cell in chunk]
