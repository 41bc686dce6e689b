"""`python -m experiments.studies [NAME ...]`."""

import click

from experiments.harness.command import Setup, experiment
from experiments.studies.interface import all_studies
from sofia.cli.running import run_command

STUDIES = all_studies()


@experiment(time_limit=5.0)
@click.argument("names", nargs=-1, type=click.Choice(list(STUDIES)))
@click.option("--quick", is_flag=True, help="Tiny samples, to see that the studies run.")
def command(setup: Setup, names: tuple[str, ...], quick: bool) -> None:
    """Run the named studies, or all. Each writes a CSV file and a figure."""
    harness = setup.harness
    harness.quick = quick
    for name in names or STUDIES:
        if setup.datasets or not STUDIES[name].needs_datasets:
            results = STUDIES[name].run(harness, setup.datasets)
            harness.save(name, results, STUDIES[name].draw(results))
            click.echo(f"Wrote {harness.out / name}.csv and .png.")
            if names:  # The other studies in the folder may be from another machine.
                harness.save_machine(f"machine_studies_{name}", unavailable=setup.unavailable)
            else:
                (harness.out / f"machine_studies_{name}.json").unlink(missing_ok=True)
    if not names:
        harness.save_machine("machine_studies", unavailable=setup.unavailable)


if __name__ == "__main__":
    run_command(command, "python -m experiments.studies", None)
