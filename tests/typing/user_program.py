"""A user's program for mypy. Each ignored line must be an error, or its comment is unused."""

import pandas as pd

import baselines
import sofia

frame = pd.DataFrame({"age": [20, 30]})
found: sofia.PatternSet = sofia.mine(frame, min_delta=3, missing="keep", chain="core_first")
total: int = sofia.count(frame, min_support=0.5, join="none")
rules: list[str] = [pattern.rule for pattern in sofia.iter_patterns(frame, top=2)]
baselines.postfilter(frame, 2, bins=4)

sofia.count(frame, min_dleta=3)  # type: ignore[call-arg]
sofia.count(frame, min_delta="3")  # type: ignore[arg-type]
sofia.iter_patterns(frame, missing="ignore")  # type: ignore[arg-type]
sofia.mine_itemsets([["a"]], bins=3)  # type: ignore[call-arg]
baselines.postfilter(frame, join="near")  # type: ignore[arg-type]
sofia.shuffle_test(frame, bnis=3)  # type: ignore[call-arg]
sofia.context(frame, bins="3")  # type: ignore[arg-type]
sofia.mine(frame, min_dleta=3)  # type: ignore[call-arg]
sofia.mine(frame, min_delta="3")  # type: ignore[arg-type]
sofia.mine(frame, missing="ignore")  # type: ignore[arg-type]
sofia.mine(frame, chain="corefirst")  # type: ignore[arg-type]
sofia.subgroups(frame, "age", join="near")  # type: ignore[arg-type]
sofia.mien(frame)  # type: ignore[attr-defined]
