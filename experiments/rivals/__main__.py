"""`python -m experiments.rivals`."""

import click

from experiments.harness.command import Setup, experiment
from experiments.rivals import measuring, report
from sofia.cli.running import run_command
from sofia.common.files import write_text


@experiment(time_limit=120.0)
def command(setup: Setup) -> None:
    """Time FCAPS and the original MinIntChange beside our methods, and check their answers."""
    harness = setup.harness
    measuring.check_installed()
    harness.save("rivals_bugs", bugs := measuring.bugs(harness))
    harness.save("rivals", results := measuring.races(harness, setup.datasets))
    harness.save_machine("machine_rivals", unavailable=setup.unavailable)
    blocks = [report.table(results), report.details(results), report.inputs(results)]
    text = "\n\n".join([*blocks, report.bug_table(bugs)])
    write_text(harness.out / "rivals.md", f"{text}\n")
    click.echo(text)


if __name__ == "__main__":
    run_command(command, "python -m experiments.rivals", None)
