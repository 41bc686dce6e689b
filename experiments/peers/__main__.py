"""`python -m experiments.peers`."""

import click

from experiments.common.command import Setup, experiment
from experiments.peers import comparison
from sofia.cli.running import run_command
from sofia.files import write_text


@experiment(time_limit=40.0, codes=comparison.CODES)
def command(setup: Setup) -> None:
    """Time caspailleur, paspailleur and FCApy beside our miners, and compare their patterns."""
    harness = setup.harness
    if setup.datasets:
        results = comparison.run(harness, setup.datasets)
        harness.save("peers", results, comparison.draw(results))
        text = f"{comparison.table(results)}\n\n{comparison.speedup_sentence(results)}\n"
        write_text(harness.out / "peers.md", text)
        click.echo(text)
    harness.save_machine("machine_peers", unavailable=setup.unavailable)


if __name__ == "__main__":
    run_command(command, "python -m experiments.peers", None)
