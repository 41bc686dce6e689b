"""What the command says is about what it has shown, and can be followed on a command line."""

import numpy as np
import pandas as pd
import pytest

from sofia.cli.main import main

Z, NOISE = np.random.default_rng(0).normal(size=(2, 400))


@pytest.mark.parametrize("command", ["associations", "explain --target y", "mine"])
def test_it_advises_no_python(command, tmp_path, capsys):
    days = np.resize(["01/19/2025", "04/01/2025", "04/20/2025", "03/23/2025", "to come"], 400)
    table = pd.DataFrame({"day": days, "n": (9 * Z).round().astype(int).astype(str), "y": NOISE})
    table.to_parquet(tmp_path / "t.parquet")
    main([*command.split(), str(tmp_path / "t.parquet")])
    said = "".join(capsys.readouterr())
    assert "as text" in said and "pd.to_" not in said and "read_table" not in said


@pytest.mark.parametrize(
    ("flags", "differs"),
    [("", False), ("--min-support 95%", True), ("--measure support --top 1", True)],
)
def test_the_shuffles_say_if_they_judge_another_pattern(flags, differs, tmp_path, capsys):
    pd.DataFrame({"a": Z, "b": Z + 0.3 * NOISE}).round(1).to_csv(tmp_path / "t.csv", index=False)
    main(["mine", str(tmp_path / "t.csv"), "--bins=5", *flags.split()])
    said = capsys.readouterr().out
    assert "more than chance" in said and ("at any support" in said) == differs
