"""Thresholds on times are round in any unit, and the farthest dates can be drawn."""

import io

import numpy as np
import pandas as pd
import pytest

import sofia

pytestmark = pytest.mark.compiled
NOISE = np.random.default_rng(0).normal(size=1000)
SECONDS = pd.to_timedelta(np.random.default_rng(1).integers(0, 700 * 86400, 1000), "s")


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_the_unit_does_not_change_a_threshold(unit, zone):
    start, cut = pd.Timestamp("2021", tz=zone), pd.Timestamp("2022", tz=zone)
    frame = pd.DataFrame({"t": (start + SECONDS).as_unit(unit)})
    assert sofia.explain(frame, 2 * (frame["t"] >= cut) + NOISE)[0].conditions == (
        ("t", ">=", cut),
    )


def test_nor_does_the_unit_of_a_duration():
    target = 2 * (SECONDS.days >= 400) + NOISE
    for unit in ("s", "ns"):
        (condition,) = sofia.explain(pd.DataFrame({"t": SECONDS.as_unit(unit)}), target)[
            0
        ].conditions
        assert condition.value == pd.Timedelta(days=400)


@pytest.mark.parametrize("never", ["9999-12-31", "0001-01-01", "9999-12-31T23:59:59"])
def test_the_dates_that_databases_write_for_never(never):
    is_open = np.arange(1000) % 3 == 0
    days = (pd.Timestamp("2020") + SECONDS).to_numpy().astype("M8[s]")
    frame = pd.DataFrame({"end": np.where(is_open, np.datetime64(never, "s"), days), "x": NOISE})
    explained = sofia.explain(frame[["end"]], 2 * is_open + NOISE)
    assert explained[0].extent.tolist() == np.flatnonzero(is_open).tolist()
    mined = sofia.mine(frame, quantiles=3)
    for figure in (explained.plot(), mined.plot(), mined.plot_boxes("end", "x")):
        figure.savefig(drawing := io.StringIO(), format="svg")
        assert never[:4] + "-" in drawing.getvalue()
