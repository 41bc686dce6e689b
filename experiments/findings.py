"""The tables and sentences of the reproduction report, computed from one folder of results."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.runtime import METHODS
from experiments.runtime_tables import time_cell
from experiments.studies import chains, grey_cells, scaling, stability, survival
from experiments.wording import duration, large, markdown, rounded

_YEAR = 365.25 * 86400
_HEADLINE = ("peel", "core_first", "round_robin", "mic")


def _span(values: Any, digits: int = 2) -> str:
    return f"{rounded(min(values), digits)} to {rounded(max(values), digits)}"


def _codes(rows: pd.DataFrame) -> str:
    return ", ".join(rows["code"]) or "none"


def _long_time(seconds: float) -> str:
    for unit, length in (("years", _YEAR), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{large(float(f'{seconds / length:.2g}'))} {unit}"
    return duration(seconds)


def _give_or_take(estimate: float, error: float) -> str:
    return f"{large(estimate)} ± {error / estimate:.0%}"


def _verdict(holds: Any) -> str:
    return "Holds" if holds else "Does not hold"


def _speed_claim(table: pd.DataFrame, method: str, chain: str) -> list[str]:
    ended = table[table[f"{method}_interrupted"] == 0]
    ratio = ended["mic_s"] / ended[f"{method}_s"]
    evidence = f"By {_span(ratio[ended['mic_interrupted'] == 0])} times where both finish."
    undecided = table.query(f"{method}_interrupted == mic_interrupted == 1")
    if len(undecided):
        evidence += f" Undecided, as both were interrupted: {_codes(undecided)}."
    return [
        f"Sofia is faster than postfiltering on all datasets: {chain}",
        f"Holds for {(ratio > 1).sum()} of {len(table)}",
        evidence,
    ]


class Findings:
    """Each public method gives one block of the docs."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _read(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self._folder / f"{name}.csv")

    def machine(self) -> str:
        record = json.loads((self._folder / "machine.json").read_bytes())
        versions = ", ".join(f"{n} {record['versions'][n]}" for n in ("numpy", "pandas", "numba"))
        return (
            f"Measured on: {record['processor']} ({record['microarchitecture']}), "
            f"{record['cores']} cores, {record['system']}, Python {record['python']}, {versions}."
        )

    def headline(self) -> str:
        table = self._read("table").set_index("code", drop=False).loc[["BK", "AB", "CA", "PT"]]
        rows = [
            [
                row["code"],
                f"{row['rows']:,} × {row['columns']}",
                f"{row['delta']} / {row['patterns']}",
                *(time_cell(row, method).partition(" (")[0] for method in _HEADLINE),
                f"{row['paper_sofia_s']} s",
            ]
            for row in table.to_dict("records")
        ]
        header = ["Data", "Size", "Δ / patterns", *(METHODS[m] for m in _HEADLINE)]
        return markdown(rows, [*header, "Paper's Sofia, on its hardware"])

    def _grey(self) -> pd.DataFrame:
        grey = self._read("grey_cells").query("role == 'theta'")
        size = grey["counted"].where(grey["interrupted"] == 0, grey["stratified_estimate"])
        done = grey["per_second"] * grey["paper_mic_s"] / size
        return grey.assign(size=size, done=done)

    def claims(self) -> str:
        table, joining, ranks = self._read("table"), self._read("joining"), self._read("stability")
        example = (self._folder / "example.md").read_text(encoding="utf-8").count("matches the")
        differing = table.query("verdict == 'differs'")
        equal = joining.groupby("rule")["equals_paper"].sum()
        done = self._grey().set_index("code")["done"]
        rho = {sample: part["spearman"].median() for sample, part in ranks.groupby("sample")}
        rows = [
            [
                "The worked example",
                _verdict(example == 3),
                f"Of Figure 1, Figure 2 and Table 1, {example} come out as printed.",
            ],
            [
                "Δ, the pattern count and θ in the runtime table",
                f"Holds for {len(table) - len(differing)} of {len(table)}",
                f"Differing: {_codes(differing)}.",
            ],
            [
                "Values were joined as the text says",
                _verdict(equal["gaps"] >= equal["published"]),
                f"The written rule gives {equal['gaps']} of the printed rows, and the `published` "
                f"rule {equal['published']}.",
            ],
            _speed_claim(table, "round_robin", "with the paper's chain"),
            _speed_claim(table, "core_first", "with our chain, core first"),
            [
                "MinIntChange had done under 10% of its work on CA and PT",
                _verdict(max(done["CA"], done["PT"]) < 0.1),
                "At our speed, the paper's seconds cover an estimated share of "
                f"{large(done['CA'])} on CA, and of {large(done['PT'])} on all rows of PT.",
            ],
            [
                "Stability is at most 1 − 2^−Δ",
                _verdict(ranks["upper_gap_min"].min() > -1e-9),
                f"Checked on {ranks['patterns'].sum():,} patterns.",
            ],
            [
                "Δ ranks patterns almost as stability does",
                "Holds in part"
                if rho["top"] < 0.9 <= rho["spread"]
                else _verdict(rho["top"] >= 0.9),
                f"Median ρ is {rho['spread']:.2f} over all Δ, and {rho['top']:.2f} among the first "
                f"{stability.SIZE} patterns.",
            ],
        ]
        return markdown(rows, ["Claim", "Verdict", "Evidence"], (0, 1, 2))

    def joining(self) -> str:
        own = self._read("joining").query("paper_gamma == 1").set_index(["code", "rule"])

        def answer(code: str, rule: str) -> str:
            row = own.loc[code, rule]
            return f"{row['delta']:.0f} / {row['patterns']:.0f} / {row['theta']:.0f}"

        rows = [
            [code, answer(code, "published"), answer(code, "gaps")] for code in own.index.unique(0)
        ]
        return markdown(rows, ["Data", "`published`: Δ / patterns / θ", "`gaps`"])

    def chains(self) -> str:
        whole = self._read("chains").query("part == 'whole'")
        runs = whole.groupby(["code", "order"], sort=False)
        seconds, live, cut = (
            runs[field].median().unstack() for field in ("seconds", "peak_live", "interrupted")
        )
        ended = cut.max(axis=1) == 0
        rows = []
        for order in chains.ORDERS:
            time, held = (
                table[order][ended] / table["round robin"][ended] for table in (seconds, live)
            )
            means = [rounded(np.exp(np.log(ratio).mean())) for ratio in (time, held)]
            wins = (seconds.where(cut == 0, np.inf).idxmin(axis=1) == order).sum()
            rows.append([order, means[0], _span(time), means[1], (cut[order] == 0).sum(), wins])
        header = ["Order", "Time / round robin", "Range", "Peak live / round robin"]
        return (
            f"{markdown(rows, [*header, 'Finishes on', 'Fastest on'])}\n\nRatios are geometric "
            f"means over the {ended.sum()} datasets that every order finished."
        )

    def grey_cells(self) -> str:
        exact = self._read("grey_cells").query("interrupted == 0")
        checks = []
        for estimator, name in grey_cells.ESTIMATORS.items():
            estimate, error = exact[f"{estimator}_estimate"], exact[f"{estimator}_standard_error"]
            within = (abs(estimate - exact["counted"]) <= 2 * error).sum()
            checks.append(
                [name, _span(estimate / exact["counted"], 3), f"{within} of {len(exact)}"]
            )
        rows = [
            [
                row.code,
                _give_or_take(row.stratified_estimate, row.stratified_standard_error),
                row.stratified_probes,
                "" if row.interrupted else large(row.counted),
                _long_time(row.size / row.per_second),
            ]
            for row in self._grey().query("paper_mic_interrupted == 1").itertuples()
        ]
        header = ["Data", "Estimate ± standard error", "Probes", "Exact", "Projected time"]
        check_header = ["Validation", "Estimate / exact count", "Within two standard errors"]
        return f"{markdown(checks, check_header)}\n\n{markdown(rows, header)}"

    def stability(self) -> str:
        rows, samples = [], self._read("stability").groupby("sample")
        for sample, name in stability.SAMPLES.items():
            part = samples.get_group(sample)
            rho = part["spearman"].dropna()
            gaps = [
                f"{part[f'{bound}_gap_median'].median():.2f}, "
                f"at most {part[f'{bound}_gap_max'].max():.2f}"
                for bound in ("upper", "lower")
            ]
            ranks = f"{rho.median():.2f} ({rho.min():.2f} to {rho.max():.2f}, {len(rho)} datasets)"
            inexact = f"{part['left_out_inexact'].sum()} of {part['patterns'].sum():,}"
            rows.append([name, ranks, *gaps, inexact])
        header = ["Sample", "Spearman's ρ", "Upper bound off by", "Lower bound off by", "Inexact"]
        return markdown(rows, header)

    def survival(self) -> str:
        results = self._read("survival")
        means = results.groupby("choice").mean(numeric_only=True)
        shares = {
            "recur": "Recur",
            "coverage": "Rows covered",
            "support_error": "Change in support",
        }
        deltas = {"delta_mined": "Δ mined", "delta_held_out": "Δ held out"}
        rows = [
            [
                name,
                *(f"{means.loc[choice, field]:.1%}" for field in shares),
                *(f"{means.loc[choice, field]:.1f}" for field in deltas),
            ]
            for choice, name in survival.CHOICES.items()
        ]
        header = ["Chosen by", *shares.values(), *deltas.values()]
        recur = results.pivot(index="code", columns="choice", values="recur")
        rare = ", ".join(recur.index[recur["delta"] < 0.2]) or "no dataset"
        ahead = (recur["delta"] > recur.drop(columns="delta").max(axis=1)).sum()
        return (
            f"{markdown(rows, header)}\n\nPatterns chosen by Δ recur most often on {ahead} of "
            f"{len(recur)} datasets. On {rare}, fewer than one in five of them recur."
        )

    def scaling(self) -> str:
        rows = []
        for sweep, runs in self._read("scaling").groupby("sweep", sort=False):
            last = runs.tail(len(scaling.METHODS))
            cells = [
                f"{'> ' * run.interrupted}{duration(run.seconds)}, "
                f"{rounded(run.peak_bytes / 1e6)} MB"
                for run in last.itertuples()
            ]
            point = f"{last[sweep].iloc[0]:,} {sweep.replace('_', ' ').replace('delta', 'Δ')}"
            rows.append([point, f"{last['patterns'].iloc[0]:,}", *cells])
        return markdown(
            rows, ["End of the sweep", "Patterns", *map(METHODS.__getitem__, scaling.METHODS)]
        )
