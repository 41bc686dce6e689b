"""Rows at the top of a file that are easy to take for something else."""

import pytest

import sofia

ROWS = "".join(
    f"part {row},{['oak', 'elm'][row % 2]},{row * 7 % 11},{row % 5}.5\n" for row in range(12)
)


@pytest.mark.parametrize("units", [",type,cm,kg", ",-,-,$", ",,%,-", ",text,int,float", ",,,kg"])
def test_a_line_of_units(read, units):
    found = read(f"item,wood,length,mass\n{units}\n{ROWS}", warns="under the header")
    assert (found.shape, found["mass"].dtype.kind) == ((12, 4), "f")


@pytest.mark.filterwarnings("ignore::sofia.DataWarning")
@pytest.mark.parametrize("first", [",oak,not measured yet,ND", ",oak,-,-", "part x,oak,-,kg"])
def test_a_row_without_values_is_no_line_of_units(read, first):
    assert len(read(f"item,wood,length,mass\n{first}\n{ROWS}")) == 13


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (
            "x\nMazda RX4\t21\nDatsun 710\t22.8\nValiant\t18.1\n",
            ["Mazda RX4", "Datsun 710", "Valiant"],
        ),
        ("x\n1\t1.5\n2\t2.5\n3\t9\n", [1, 2, 3]),
        ("x\n1\tred\n2\tblue\n3\tred\n", [1, 2, 3]),
        ('"x"\n"a"\t"red"\n"b"\t"blue"\n"c"\t"red"\n', ["a", "b", "c"]),
    ],
)
def test_one_column_with_row_names(read, content, labels):
    found = read(content, "t.tsv", warns="row labels")
    assert (list(found), list(found.index)) == (["x"], labels)


def test_a_title_of_one_word_above_a_header(read):
    found = read("Results\nname\tx\nA\t1.5\nB\t2.5\nC\t7\n", "t.tsv", warns="above the table")
    assert list(found) == ["name", "x"]


def test_a_table_below_a_long_preamble(read):
    preamble = "".join(
        f"Limit {n} from 1 to 5 V\n" if n % 3 else f"Setting {n} : 4 mV\n" for n in range(75)
    )
    content = preamble + "step\tvolt\n" + "1\t2.5\n2\t3.5\n" * 9
    assert read(content, "t.txt", skip_rows=75).shape == (18, 2)
    with pytest.raises(sofia.InputError, match=r"skip_rows.*first 60 rows"):
        read(content.replace("Limit 74", "Limit 74 is set"), "t.txt", header=True)


@pytest.mark.parametrize("comment", ["seen in May", "duck", "7"])
def test_a_context_with_a_comment(read, comment):
    found = read(f"B\nbirds\n2\n3\n{comment}\nduck\nwren\nflies\nswims\nsings\nXX.\nX.X\n", "t.cxt")
    assert found.sum().to_dict() == {"flies": 2, "swims": 1, "sings": 1}
