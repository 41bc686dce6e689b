"""`python -m experiments.example`."""

from pathlib import Path

import click

from experiments.harness.runs import Harness
from experiments.reproduce.example import recompute
from sofia.cli.running import run_command


@click.command()
@click.option("--out", default="results/latest", metavar="DIR", show_default=True)
def command(out: str) -> None:
    """Recompute the paper's worked example: Figures 1 and 2, and Table 1."""
    click.echo(recompute(Harness(Path(out), time_limit=0).out))


if __name__ == "__main__":
    run_command(command, "python -m experiments.example", None)
