"""`python -m experiments.documents`."""

from pathlib import Path

from experiments.documents.pages import PAGES, refreshed
from sofia.files import write_text

for path in map(Path, PAGES):
    write_text(path, refreshed(path.read_text(encoding="utf-8"), Path("results/reference")))
