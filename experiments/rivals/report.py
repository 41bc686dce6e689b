"""What the docs say of the authors' programs."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.reporting.wording import duration, markdown, rounded, span
from experiments.rivals.measuring import START
from experiments.studies.interface import Claim

_PLAIN, _RECODED = "fcaps[plain]", "fcaps[recoded]"
_SAME_ORDER = 10  # Times on other hardware count as reproduced if they are within this factor.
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
    sofia = _runs(results, "Sofia", _PLAIN, _RECODED), _runs(results, "Sofia", "round_robin")
    return {"Sofia": sofia} | {
        race: (_runs(results, race, "kaytoue"), _runs(results, race, "mic"))
        for race in ("MinIntChange", "without the filter")
    }


def _time(run: Any) -> str:
    if run["status"] == "timeout":
        return f"> {duration(run['seconds'])}"
    return {"ok": duration(run["seconds"]), "memory": "out of memory"}.get(run["status"], "wrong")


def _cells(theirs: pd.DataFrame, ours: pd.DataFrame, code: str) -> list[str]:
    ratio = _ratios(theirs, ours).get(code)
    return [_time(theirs.loc[code]), _time(ours.loc[code]), f"{rounded(ratio)} ×" if ratio else ""]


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


def headline(results: pd.DataFrame) -> str:
    sofia, baseline, _ = (_ratios(*pair) for pair in _pairs(results).values())
    return (
        f"On one machine, and with the same algorithm, our Sofia is **{_summary(sofia)} as fast** "
        f"as the authors' C++ program, on the {len(sofia)} datasets that both finish. Our "
        f"MinIntChange is {_summary(baseline)} as fast as the original in Java, on {len(baseline)}."
    )


def details(results: pd.DataFrame) -> str:
    start = results.query("code == @START and miner == @_PLAIN")["seconds"].iloc[0]
    theirs, ours = _pairs(results)["Sofia"]
    net = _ratios(theirs.assign(seconds=theirs["seconds"] - start), ours)
    recoding = _ratios(_runs(results, "Sofia", _RECODED), _runs(results, "Sofia", _PLAIN))
    unfiltered = _ratios(*_pairs(results)["without the filter"])
    return (
        f"- Starting FCAPS on a table of one cell takes {duration(start)}. With that taken off its "
        f"times, ours is {_summary(net)} as fast.\n"
        f"- Where the plain input gives the right answer too, the recoded input takes "
        f"{_summary(recoding)} as long.\n"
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
    return [
        Claim(
            "The authors' program gives the printed times of Sofia",
            f"Holds for {alike.sum()} of {len(theirs)}",
            f"That is, within a factor of {_SAME_ORDER}, or under a printed bound. The printed "
            f"times are {_summary(ratios[~under])} those here. {_OTHER_ROWS} had other rows.",
        ),
        Claim(
            "The authors' program is exact",
            "Does not hold" if len(wrong) else "Holds",
            f"Given the levels as plain numbers, it is wrong on {', '.join(wrong) or 'none'}. With "
            f"recoded input it is exact on {(recoded == 'ok').sum()} of the "
            f"{recoded.isin(['ok', 'wrong']).sum()} datasets that it finishes.",
        ),
    ]
