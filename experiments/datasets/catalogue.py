"""The paper's datasets: where each comes from, and how it is prepared."""

import hashlib
import io
import os
import tomllib
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import sofia
from experiments.datasets.download import USE_A_MIRROR, Downloader, Unavailable, has_hash
from sofia.api.instruments import EncodedTable
from sofia.common.files import cache_folder

Causes = dict[str, tuple[str, ...]]  # By the code of each dataset that cannot be had.
Got = TypeVar("Got")
# A wheel holds the folder inside `experiments`, and a checkout beside it.
_HERE = Path(__file__).parents[1]
DATA = _HERE / "data" if (_HERE / "data").is_dir() else _HERE.parent / "data"


@dataclass(frozen=True)
class Package:
    """A copy of a dataset inside a package on PyPI. The package is never imported."""

    name: str
    version: str
    file: str
    sha256: str
    columns: list[str] = field(default_factory=list)  # Where the copy lacks the dataset's names.
    # For a DataFrame pickled with xz: the columns to take, in the dataset's order.
    pickled_columns: list[str] = field(default_factory=list)
    last_resort: bool = False  # Whether it is so large that it is installed only if the web fails.

    def installed_copy(self) -> Path:
        remedy = f"Run `pip install --no-deps {self.name}=={self.version}`"
        try:
            path = Path(str(metadata.distribution(self.name).locate_file(self.file)))
        except metadata.PackageNotFoundError:
            cause = f"the package {self.name}, which has a copy, is not installed"
            raise Unavailable(f"{cause}. {remedy}") from None
        if not has_hash(path, self.sha256):
            raise Unavailable(f"the installed {self.name} lacks the right file. {remedy}")
        return path

    def unpickled(self, path: Path) -> pd.DataFrame:
        """A pickle can run code, so the very bytes that are opened must have the hash."""
        content = path.read_bytes()
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise Unavailable(f"the file of {self.name} has changed. Install it again")
        return pd.read_pickle(io.BytesIO(content), "xz")[self.pickled_columns]


@dataclass(frozen=True)
class Entry:
    code: str
    name: str
    credit: str
    file: str
    url: str
    sha256: str
    gamma: float = 0.3
    recipe: dict[str, Any] = field(default_factory=dict)
    has_target: bool = True  # If so, it is the last column.
    shipped: str | None = None
    system_copy: str | None = None  # Where a package of the operating system puts the same file.
    package: Package | None = None
    known_difference: str = ""  # What was measured.
    inferred: str = ""  # What only follows from that.

    @property
    def reason(self) -> str:
        """Why the row differs from the paper's."""
        if not self.inferred:
            return self.known_difference
        return f"Measured: {self.known_difference} Inferred: {self.inferred}"


@dataclass(frozen=True)
class Dataset:
    entry: Entry
    frame: pd.DataFrame
    source: str

    @property
    def code(self) -> str:
        return self.entry.code

    @property
    def gamma(self) -> float:
        return self.entry.gamma

    def mine(self, **options: Any) -> sofia.PatternSet:
        return sofia.mine(self.frame, **{"gamma": self.entry.gamma, "limit": None, **options})

    def numbers(self) -> pd.DataFrame:
        """The columns and rows that the paper mines."""
        return self.frame.select_dtypes("number")

    def encoded(self) -> EncodedTable:
        return EncodedTable(self.frame, gamma=self.entry.gamma)


def read_toml(name: str) -> dict[str, Any]:
    return tomllib.loads((DATA / name).read_text(encoding="utf-8"))


def _entry(code: str, package: dict[str, Any] | None = None, **fields: Any) -> Entry:
    return Entry(code, package=Package(**package) if package else None, **fields)


MANIFEST = {code: _entry(code, **it) for code, it in read_toml("manifest.toml")["datasets"].items()}
BASKETS = {code: _entry(code, **it) for code, it in read_toml("manifest.toml")["baskets"].items()}


def known_code(given: str) -> str:
    """Return a dataset's code in capitals, or refuse it."""
    if (code := given.strip().upper()) not in MANIFEST:
        raise sofia.InputError(f"There is no dataset {code!r}. Choose from {', '.join(MANIFEST)}.")
    return code


def paper_table() -> pd.DataFrame:
    printed = pd.read_csv(DATA / "paper_table.csv", dtype={"sofia_s": str})
    return printed.set_index("code").add_prefix("paper_")


def locate(entry: Entry, downloader: Downloader | None) -> tuple[Path, str]:
    """A file with the dataset, and where it came from. Without a downloader, stay offline."""
    cached = cache_folder() / "datasets" / entry.file
    causes: list[str] = []

    def fetched(url: str) -> bool:
        try:
            return bool(downloader and downloader.fetch(url, entry.sha256, cached))
        except Unavailable as error:
            causes.extend(error.args)
            return False

    mirror = os.environ.get("SOFIA_DATA_MIRROR", "")
    if mirror.startswith(("http://", "https://")):
        if fetched(f"{mirror.rstrip('/')}/{entry.file}"):
            return cached, "mirror"
    elif mirror:
        local = Path(mirror.removeprefix("file://")).expanduser() / entry.file
        if has_hash(local, entry.sha256):
            return local, "mirror"
        what = "the mirror's copy has the wrong sha256" if local.exists() else "not in the mirror"
        causes.append(f"{what}. Put the manifest's file into SOFIA_DATA_MIRROR")
    if has_hash(cached, entry.sha256):
        return cached, "cache"
    if entry.shipped:
        return DATA / entry.shipped, "shipped"
    if entry.system_copy and has_hash(Path(entry.system_copy), entry.sha256):
        return Path(entry.system_copy), "system"
    if entry.package:
        try:
            return entry.package.installed_copy(), "package"
        except Unavailable as error:
            causes.extend(error.args)
    if fetched(entry.url):
        return cached, "download"
    if downloader is None:
        remedy = f"Leave out --offline, or {USE_A_MIRROR}"
        causes.append(f"not in the cache, and downloads are off. {remedy}")
    raise Unavailable(*causes)


def load(entry: Entry, downloader: Downloader | None = None) -> Dataset:
    path, source = locate(entry, downloader)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sofia.DataWarning)  # These files are known.
        if source == "package" and entry.package and entry.package.pickled_columns:
            frame = entry.package.unpickled(path)
        else:  # The paper mined SPSS's codes as values, also the user-missing ones.
            frame = sofia.read_table(path, keep_user_missing=True, keep_codes=True)
    frame = frame.drop(columns=entry.recipe.get("drop", []))
    if source == "package" and entry.package and entry.package.columns:
        frame = frame.set_axis(entry.package.columns, axis=1)
    for name in entry.recipe.get("add_logs", []):
        frame[f"ln_{name}"] = np.log(frame[name])
    if entry.recipe.get("add_row_number"):
        frame["row_number"] = np.arange(1, len(frame) + 1)
    # The paper mines only the rows that have all their numbers.
    frame = frame.dropna(subset=frame.select_dtypes("number").columns).reset_index(drop=True)
    return Dataset(entry, frame, source)


def _available(
    get: Callable[[Entry, Downloader | None], Got], entries: Iterable[Entry], offline: bool
) -> tuple[list[Got], Causes]:
    downloader = None if offline else Downloader()
    found = []
    causes: Causes = {}
    for entry in entries:
        try:
            found.append(get(entry, downloader))
        except Unavailable as error:
            causes[entry.code] = error.args
    return found, causes


def load_all(codes: list[str], offline: bool) -> tuple[list[Dataset], Causes]:
    return _available(load, (MANIFEST[code] for code in codes), offline)


def locate_baskets(offline: bool) -> tuple[list[tuple[str, Path]], Causes]:
    """Return the code and the file of each benchmark of itemsets."""
    return _available(lambda it, way: (it.code, locate(it, way)[0]), BASKETS.values(), offline)


def messages(causes: Causes) -> list[str]:
    """One line for each cause, with the datasets that it costs."""
    codes: dict[str, list[str]] = {}
    for code, own in causes.items():
        for cause in dict.fromkeys(own):
            codes.setdefault(cause, []).append(code)
    return [f"Missing {', '.join(lost)}: {cause}." for cause, lost in codes.items()]
