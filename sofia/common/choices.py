"""The names that arguments and flags choose from. `sofia --help` loads them, so this is light."""

from typing import Literal

Format = Literal[
    "text",
    "arff",
    "jsonl",
    "fimi",
    "cxt",
    "xlsx",
    "xls",
    "ods",
    "parquet",
    "feather",
    "spss",
    "stata",
]
Join = Literal["even", "published", "gaps", "round", "none"]
Missing = Literal["drop", "keep", "error"]
Categorical = Literal["drop", "keep"]
MeasureName = Literal[
    "delta", "support", "stability", "robustness", "cosine", "leverage", "margin", "wracc"
]
Method = Literal["peel", "sofia"]
ChainName = Literal["core_first", "by_column", "round_robin"]
Direction = Literal["high", "low", "both"]
