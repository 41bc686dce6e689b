"""What each search prints and writes, held to the files in `pinned`.

To change one on purpose, run with SOFIA_PIN=1, and read the difference.
"""

import os
import re
from pathlib import Path

import pytest

from sofia.cli.main import main

pytestmark = pytest.mark.compiled
HERE = Path(__file__).parent
CARS = HERE.parents[1] / "data" / "auto_mpg.csv"
COMMANDS = {
    "mine": "mine --columns weight,mpg,origin --bins 4 --top 3 --target cylinders",
    "stable": "mine --columns weight,mpg --bins 4 --measure robustness --alpha 0.1 --top 3",
    "explain": "explain --target mpg --holdout 0.3",
    "subgroups": "subgroups --target origin --value 3 --top 2",
    "associations": "associations --top 2",
}


def rounded(text):
    """The last digits of a float differ between processors."""
    return re.sub(r"\d\.\d{10,}", lambda found: f"{float(found[0]):.7f}", text)


@pytest.mark.parametrize("format", ["table", "csv", "json"])
@pytest.mark.parametrize("name", COMMANDS)
def test_the_output_is_as_pinned(name, format, capsys):
    main([*COMMANDS[name].split(), str(CARS), "--format", format])
    printed = rounded(capsys.readouterr().out).replace("\r\n", "\n")
    path = HERE / "pinned" / f"{name}_{format}.txt"
    if os.environ.get("SOFIA_PIN"):
        path.write_text(printed, encoding="utf-8")
    assert printed == path.read_text(encoding="utf-8")
