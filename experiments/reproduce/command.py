"""`sofia-reproduce`: the paper's worked example and its runtime table."""

from collections.abc import Sequence
from pathlib import Path

import click

from experiments.datasets.catalogue import messages
from experiments.harness.command import Setup, experiment
from experiments.harness.runs import CheckFailed
from experiments.reproduce import example, paper_table, runtime, tables
from sofia.cli.running import run_command
from sofia.common.files import write_text
from sofia.output.canvas import save_figure


@experiment(time_limit=10.0)
@click.option(
    "--finish", is_flag=True, help="Run MinIntChange to the end, if that should take under 2 hours."
)
def command(setup: Setup, finish: bool) -> None:
    """Recompute the paper's worked example, mine its datasets, and write its runtime table."""
    harness, out = setup.harness, setup.harness.out
    harness.console.print("The first run compiles the kernels, outside the clock.")
    click.echo(example.recompute(out))
    harness.save_machine("machine", unavailable=setup.unavailable)
    if not setup.datasets:
        click.echo("No dataset could be had, so there is no runtime table.")
        return
    table = runtime.measure(harness, setup.datasets, finish)
    harness.save("table", table)
    write_text(out / "README.md", Path(__file__).with_name("table_columns.md").read_text("utf-8"))
    write_text(out / "table.md", tables.as_markdown(table, messages(setup.unavailable)))
    write_text(out / "table.tex", tables.as_latex(table))
    save_figure(tables.figure(table), out / "runtime.png")
    write_text(out / "paper_table.md", paper_table.as_markdown(table, in_grey=True))
    write_text(out / "paper_table.tex", paper_table.as_latex(table))
    click.echo(f"{tables.as_markdown(table, [])}\nWritten to {out}.\n")
    click.echo(paper_table.as_markdown(table, in_grey=False), nl=False)
    unexplained = table["code"][(table["verdict"] == "differs") & (table["reason"] == "")]
    if len(unexplained):
        raise CheckFailed(f"No cause is known for the difference on {', '.join(unexplained)}.")


def main(arguments: Sequence[str] | None = None) -> None:
    run_command(command, "sofia-reproduce", arguments)
