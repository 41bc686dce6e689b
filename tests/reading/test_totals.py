"""A row without a label such as "Total" is dropped only if no column speaks against it."""

import pandas as pd
import pytest

import sofia

SHARES, STAFF = [50, 20, 15, 6, 5, 2, 1, 1], [120, 300, 80, 100, 90, 90, 95, 99]


def firms(**columns):
    return pd.DataFrame({"firm": [f"Firm {letter}" for letter in "ABCDEFGH"], **columns})


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "table",
    [
        firms(share=SHARES),
        firms(share=SHARES, staff=STAFF),
        firms(share=[share / 100 for share in SHARES], staff=STAFF),
        firms(sales=[317 * share for share in SHARES], share=SHARES),
    ],
)
def test_a_share_of_one_half_is_data(read, table, step):
    assert (
        read(table[::step].to_csv(index=False))["firm"].tolist() == table["firm"][::step].tolist()
    )


def test_one_sum_beside_a_cell_that_is_no_statistic_is_kept_and_named(read):
    table = firms(sales=[317 * share for share in SHARES], staff=STAFF)
    assert len(read(table.to_csv(index=False), warns="'Firm A' was kept")) == 8


@pytest.mark.parametrize("staff", [122, 300, 80, 95, 172, sum(STAFF[1:])])
def test_one_sum_beside_a_statistic_is_a_total(read, staff):
    """These are the mean, the extremes, the median, the mean weighted by sales, and the sum."""
    table = firms(sales=[317 * share for share in SHARES], staff=[staff, *STAFF[1:]])
    assert len(read(table.to_csv(index=False), warns="Skipped 1 row")) == 7


def test_a_whole_number_near_the_mean_is_no_evidence_of_a_total(tmp_path):
    votes, seats = [45, 6, 8, 5, 5, 7, 7, 6, 1], [20, 22, 15, 17, 15, 16, 30, 27, 13]
    table = pd.DataFrame({"party": list("ABCDEFGHI"), "votes": votes, "seats": seats})
    table.to_csv(tmp_path / "votes.csv", index=False)
    with pytest.warns(sofia.DataWarning, match="'A' was kept"):
        assert sofia.read_table(tmp_path / "votes.csv")["votes"].tolist() == votes


def test_a_column_of_zeros_does_not_make_a_series_that_doubles(read):
    rows = "".join(
        f"{sex},{years},a,0\n" for sex, years in zip("MMFMF", (13, 7, 9, 15, 7), strict=True)
    )
    frame = read(f"sex,years,race,gain\n{rows}Overall,51,,0\n", warns="row.s. of totals")
    assert frame["years"].tolist() == [13, 7, 9, 15, 7]
