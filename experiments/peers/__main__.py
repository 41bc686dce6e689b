"""`python -m experiments.peers [GROUP ...]`."""

import click

from experiments.common import pysubgroup_peer
from experiments.common.command import Setup, experiment
from experiments.peers import comparison, subgroups
from sofia.cli.running import run_command
from sofia.files import write_text


def _patterns(setup: Setup) -> str:
    if not setup.datasets:
        return ""
    results = comparison.run(setup.harness, setup.datasets)
    setup.harness.save("peers", results, comparison.draw(results))
    return comparison.block(results)


def _subgroups(setup: Setup) -> str:
    if not pysubgroup_peer.interpreter():
        return pysubgroup_peer.ABSENT
    results = subgroups.run(setup.harness, setup.datasets)
    if results.empty:
        return ""
    setup.harness.save("peers_subgroups", results)
    return subgroups.block(results)


GROUPS = {"patterns": _patterns, "subgroups": _subgroups}


@experiment(time_limit=40.0, codes=("AU", "HO", "QU", "AB", "CA"))
@click.argument("groups", nargs=-1, type=click.Choice(list(GROUPS)))
def command(setup: Setup, groups: tuple[str, ...]) -> None:
    """Time other miners beside ours, in the named groups or all, and compare the answers."""
    blocks = [GROUPS[group](setup) for group in groups or GROUPS]
    text = "\n\n".join(filter(None, blocks))
    write_text(setup.harness.out / "peers.md", f"{text}\n")
    click.echo(text)
    setup.harness.save_machine("machine_peers", unavailable=setup.unavailable)


if __name__ == "__main__":
    run_command(command, "python -m experiments.peers", None)
