"""`python -m experiments.targets`."""

import click
import pandas as pd

from experiments.harness.command import Setup, experiment
from experiments.targets import associations, extending, mining, reading, stability, subgroups
from experiments.targets.rows import Measurement, table
from sofia.cli.running import run_command

GROUPS = {
    "mining": mining.measure,
    "stability": stability.measure,
    "subgroups": subgroups.measure,
    "associations": associations.measure,
    "extending": extending.measure,
    "reading": reading.measure,
}


@experiment(time_limit=60.0)
@click.argument("groups", nargs=-1, type=click.Choice(list(GROUPS)))
def command(setup: Setup, groups: tuple[str, ...]) -> None:
    """Measure the named groups of targets, or all. No run is reused, so ratios are of one run."""
    rows: list[Measurement] = []
    with setup.harness.console.status("Measuring"):
        for group in groups or GROUPS:
            rows += GROUPS[group](setup.datasets)
    setup.harness.save("targets", results := pd.DataFrame(rows))
    setup.harness.save_machine("machine_targets", unavailable=setup.unavailable)
    click.echo(table(results))


if __name__ == "__main__":
    run_command(command, "python -m experiments.targets", None)
