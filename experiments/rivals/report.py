"""What the docs say of the authors' programs."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.reporting.wording import duration, markdown, rounded, span, with_spread
from experiments.rivals.measuring import START
from experiments.studies.interface import Claim

_PLAIN, _RECODED, _JOINING = "fcaps[plain]", "fcaps[recoded]", "fcaps[joining]"
_SAME_ORDER = 10  # Times on other hardware count as reproduced if they are within this factor.
_LONG_SECONDS = 0.1  # In a run of FCAPS that takes this long, its start plays no part.
_OTHER_ROWS = "PT"  # The paper's time is for rows that we do not have.


def _runs(results: pd.DataFrame, race: str, *miners: str) -> pd.DataFrame:
    """By dataset, in order. Of several settings, the fastest exact one stands."""
    own = results[(results["race"] == race) & results["miner"].isin(miners)]
    own = own[own["code"] != START]
    ranks = own["status"].map({"ok": 0, "wrong": 2}).fillna(1)
    best = own.assign(rank=ranks).sort_values(["rank", "seconds"]).drop_duplicates("code")
    return best.set_index("code").loc[own["code"].unique()]


def _ratios(theirs: pd.DataFrame, ours: pd.DataFrame) -> pd.Series:
    """Where both are exact."""
    both = (theirs["status"] == "ok") & (ours["status"] == "ok")
    return (theirs["seconds"] / ours["seconds"])[both]


def _pairs(results: pd.DataFrame) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    sofia = (
        _runs(results, "Sofia", _PLAIN, _RECODED, _JOINING),
        _runs(results, "Sofia", "round_robin"),
    )
    return {"Sofia": sofia} | {
        race: (_runs(results, race, "kaytoue"), _runs(results, race, "mic"))
        for race in ("MinIntChange", "without the filter")
    }


def _time(run: Any) -> str:
    if run["status"] == "timeout":
        return duration(run["seconds"], interrupted=True)
    if run["status"] == "memory":
        return "out of memory"
    return with_spread(duration(run["seconds"]), run["spread"])


def _checked_time(run: Any) -> str:
    if run["status"] != "wrong":
        return _time(run)
    mistakes = (f"{run[kind]:,.0f} {kind}" for kind in ("missed", "extra") if run[kind])
    return f"{_time(run)}, wrong: {', '.join(mistakes)}"


def _cells(theirs: pd.DataFrame, ours: pd.DataFrame, code: str) -> list[str]:
    ratio = _ratios(theirs, ours).get(code)
    times = (_checked_time(side.loc[code]) for side in (theirs, ours))
    return [*times, f"{rounded(ratio)} ×" if ratio else ""]


def table(results: pd.DataFrame) -> str:
    pairs, rows = _pairs(results), []
    for code, printed in pairs["Sofia"][0].iterrows():
        grey = "> " if printed["paper_mic_interrupted"] else ""
        row = [code, f"{printed['paper_sofia_s']} s", *_cells(*pairs["Sofia"], str(code))]
        rows.append(
            [
                *row,
                f"{grey}{printed['paper_mic_s']:g} s",
                *_cells(*pairs["MinIntChange"], str(code)),
            ]
        )
    header = ["Data", "Sofia, as printed", "FCAPS here", "Our Sofia", "Ratio"]
    return markdown(rows, [*header, "MinIntChange, as printed", "Original here", "Ours", "Ratio"])


def _summary(ratios: pd.Series) -> str:
    return f"{span(ratios)} times" if len(ratios) else "an unknown number of times"


def inputs(results: pd.DataFrame) -> str:
    """FCAPS on each form of a table."""
    joining = _runs(results, "Sofia", _JOINING)
    forms = (_runs(results, "Sofia", _PLAIN), _runs(results, "Sofia", _RECODED), joining)
    rows = []
    for code, run in joining.iterrows():
        given = run["patterns"] - run["missed"] + run["extra"]
        counts = f"{given:,.0f} / {run['paper_patterns']:,.0f}" if pd.notna(given) else ""
        rows.append([code, *(_checked_time(form.loc[str(code)]) for form in forms), counts])
    header = ["Data", "Plain levels", "Recoded levels", "Raw values, joined by FCAPS"]
    return markdown(rows, [*header, "Its patterns then / the paper's"])


def _leads(results: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Our lead over FCAPS where its run is long, and where it is short."""
    theirs, ours = _pairs(results)["Sofia"]
    ratios = _ratios(theirs, ours)
    is_long = theirs["seconds"][ratios.index] > _LONG_SECONDS
    return ratios[is_long], ratios[~is_long]


def headline(results: pd.DataFrame) -> str:
    sofia, _ = _leads(results)
    baseline = _ratios(*_pairs(results)["MinIntChange"])
    return (
        f"On one machine, and with the same algorithm, our Sofia is **{_summary(sofia)} as fast** "
        f"as the authors' C++ program, on the {len(sofia)} datasets where that needs over "
        f"{_LONG_SECONDS} s and finishes. On the smaller ones, both answer at once. Our "
        f"MinIntChange is {_summary(baseline)} as fast as the original in Java, on the "
        f"{len(baseline)} datasets that both finish."
    )


def _largest_lead(results: pd.DataFrame) -> str:
    """Empty unless a faster run of FCAPS was passed over there, for its wrong answer."""
    theirs, ours = _pairs(results)["Sofia"]
    ratios, plain = _ratios(theirs, ours), _runs(results, "Sofia", _PLAIN)
    if ratios.empty or plain["status"][code := ratios.idxmax()] != "wrong":
        return ""
    return (
        f"- The largest ratio, {rounded(ratios[code])} on {code}, rests on "
        f"{duration(theirs['seconds'][code])} for an exact answer. On the plain input FCAPS "
        f"takes {duration(plain['seconds'][code])}, but misses {plain['missed'][code]:,.0f} of the "
        f"{plain['patterns'][code]:,} patterns.\n"
    )


def details(results: pd.DataFrame) -> str:
    start = results.query("code == @START and miner == @_PLAIN")["seconds"].iloc[0]
    theirs, ours = _pairs(results)["Sofia"]
    net = _ratios(theirs.assign(seconds=theirs["seconds"] - start), ours)
    long, short = _leads(results)
    recoded = _runs(results, "Sofia", _RECODED)
    recoding = _ratios(recoded, _runs(results, "Sofia", _PLAIN))
    joining = _ratios(recoded, _runs(results, "Sofia", _JOINING))
    unfiltered = _ratios(*_pairs(results)["without the filter"])
    return (
        f"{_largest_lead(results)}"
        f"- The recoded input takes {_summary(recoding)} as long as the plain one, where both give "
        f"the right answer. It takes {_summary(joining)} as long as when FCAPS joins the values "
        "itself, as it did for the paper.\n"
        f"- Starting FCAPS on a table of one cell takes {duration(start)}. With that taken off its "
        f"times, ours is {_summary(net[long.index])} as fast where FCAPS needs over "
        f"{_LONG_SECONDS} s, and {_summary(net[short.index])} as fast on the smaller datasets.\n"
        "- Without the filter, when both only count the frequent closed patterns, our MinIntChange "
        f"is {_summary(unfiltered)} as fast as the original."
    )


def bug_table(bugs: pd.DataFrame) -> str:
    header = ["Bug", "Rows, from row 0", "Least Δ", "What is wrong with the answer"]
    return markdown(bugs.fillna("nothing").to_numpy().tolist(), header, (0, 1, 3))


def claims(results: pd.DataFrame) -> list[Claim]:
    theirs = _pairs(results)["Sofia"][0].query("status == 'ok'").drop(_OTHER_ROWS, errors="ignore")
    printed = theirs["paper_sofia_s"].astype(str)
    under, seconds = printed.str.startswith("<"), printed.str.lstrip("<").astype(float)
    ratios = seconds / theirs["seconds"]
    alike = np.where(under, ratios >= 1, ratios.between(1 / _SAME_ORDER, _SAME_ORDER))
    plain, recoded = (_runs(results, "Sofia", name)["status"] for name in (_PLAIN, _RECODED))
    wrong = plain.index[plain == "wrong"]
    joining = _runs(results, "Sofia", _JOINING).query("status == 'wrong'").index
    return [
        Claim(
            "The authors' program gives the printed times of Sofia",
            f"Holds for {alike.sum()} of {len(theirs)}",
            f"That is, within a factor of {_SAME_ORDER}, or under a printed bound. The printed "
            f"times are {_summary(ratios[~under])} those here. {_OTHER_ROWS} had other rows.",
        ),
        Claim(
            "The authors' program is exact",
            "Does not hold" if len(wrong) or len(joining) else "Holds",
            f"When it joins the values itself, it is wrong on {', '.join(joining) or 'none'}. "
            f"Given our levels as plain numbers, it is wrong on {', '.join(wrong) or 'none'}. With "
            f"recoded input it is exact on {(recoded == 'ok').sum()} of the "
            f"{recoded.isin(['ok', 'wrong']).sum()} datasets that it finishes.",
        ),
    ]
