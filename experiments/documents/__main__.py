"""`python -m experiments.documents`."""

from pathlib import Path

from experiments.documents import faces, overview
from experiments.documents.pages import PAGES, refreshed
from sofia.common.files import write_text
from sofia.output.canvas import save_figure

for path in map(Path, PAGES):
    write_text(path, refreshed(path.read_text(encoding="utf-8"), Path("results/reference")))
save_figure(faces.draw(), "docs/faces.png")
save_figure(overview.draw(), "docs/explain.png")
save_figure(overview.draw_associations(), "docs/associations.png")
