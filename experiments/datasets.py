"""The paper's datasets: where each comes from, and how it is prepared."""

import os
import tomllib
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sofia
from experiments.download import Downloader, Unavailable, has_hash
from sofia.encoding.encode import Preparation, encode
from sofia.encoding.schema import Encoded
from sofia.files import cache_folder

# A wheel holds the folder inside this package, and a checkout beside it.
_HERE = Path(__file__).parent
DATA = _HERE / "data" if (_HERE / "data").is_dir() else _HERE.parent / "data"
REMEDY = (
    "Connect to the network, or set SOFIA_DATA_MIRROR to a folder or URL that holds the files by "
    "name. The manifest lists their addresses."
)


@dataclass(frozen=True)
class Entry:
    code: str
    name: str
    credit: str
    file: str
    url: str
    sha256: str
    gamma: float
    recipe: dict[str, Any] = field(default_factory=dict)
    shipped: str | None = None
    known_difference: str = ""


@dataclass(frozen=True)
class Dataset:
    entry: Entry
    frame: pd.DataFrame
    source: str

    @property
    def code(self) -> str:
        return self.entry.code

    def mine(self, **options: Any) -> sofia.PatternSet:
        return sofia.mine(self.frame, **{"gamma": self.entry.gamma, "limit": None, **options})

    def encoded(self) -> Encoded:
        return encode(self.frame, Preparation(gamma=self.entry.gamma))


def read_toml(name: str) -> dict[str, Any]:
    return tomllib.loads((DATA / name).read_text(encoding="utf-8"))


MANIFEST = {code: Entry(code, **it) for code, it in read_toml("manifest.toml")["datasets"].items()}


def paper_table() -> pd.DataFrame:
    printed = pd.read_csv(DATA / "paper_table.csv", dtype={"sofia_s": str})
    return printed.set_index("code").add_prefix("paper_")


def locate(entry: Entry, downloader: Downloader | None) -> tuple[Path, str]:
    """A file with the dataset, and where it came from. Without a downloader, stay offline."""
    cached, causes = cache_folder() / "datasets" / entry.file, []

    def fetched(url: str) -> bool:
        try:
            return bool(downloader and downloader.fetch(url, entry.sha256, cached))
        except Unavailable as error:
            causes.append(str(error))
            return False

    mirror = os.environ.get("SOFIA_DATA_MIRROR", "")
    if mirror.startswith(("http://", "https://")):
        if fetched(f"{mirror.rstrip('/')}/{entry.file}"):
            return cached, "mirror"
    elif mirror:
        local = Path(mirror.removeprefix("file://")).expanduser() / entry.file
        if has_hash(local, entry.sha256):
            return local, "mirror"
        causes.append(
            "the mirror's copy has the wrong sha256" if local.exists() else "not in the mirror"
        )
    if has_hash(cached, entry.sha256):
        return cached, "cache"
    if entry.shipped:
        return DATA / entry.shipped, "shipped"
    if fetched(entry.url):
        return cached, "download"
    raise Unavailable(f"{entry.file}: {'; '.join(causes) or 'not in the cache, and offline'}")


def load(entry: Entry, downloader: Downloader | None = None) -> Dataset:
    path, source = locate(entry, downloader)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sofia.DataWarning)  # These files are known.
        frame = sofia.read_table(path).drop(columns=entry.recipe.get("drop", []))
    for name in entry.recipe.get("add_logs", []):
        frame[f"ln_{name}"] = np.log(frame[name])
    if entry.recipe.get("add_row_number"):
        frame["row_number"] = np.arange(1, len(frame) + 1)
    return Dataset(entry, frame, source)


def load_all(codes: list[str], offline: bool) -> tuple[list[Dataset], dict[str, str]]:
    """The datasets that can be had, and why the others cannot."""
    downloader, loaded, unavailable = None if offline else Downloader(), [], {}
    for code in codes:
        try:
            loaded.append(load(MANIFEST[code], downloader))
        except Unavailable as error:
            unavailable[code] = str(error)
    return loaded, unavailable


def clustered(rows: int, columns: int = 10, seed: int = 0) -> pd.DataFrame:
    """Five normal clusters of unit spread, around centres with a spread of 3."""
    random = np.random.default_rng(seed)
    centres, cluster = random.normal(0, 3, (columns, 5)), random.integers(0, 5, rows)
    values = {f"x{n}": random.normal(size=rows) + centres[n, cluster] for n in range(columns)}
    return pd.DataFrame(values, copy=False)
