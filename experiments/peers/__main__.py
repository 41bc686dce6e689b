"""`python -m experiments.peers [GROUP ...]`."""

from importlib.util import find_spec

import click

from experiments.datasets import catalogue, failures
from experiments.harness.command import Setup, experiment
from experiments.miners import pysubgroup_peer
from experiments.peers import comparison, itemsets, subgroups, thresholds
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


def _thresholds(setup: Setup) -> str:
    blocks = [f"{peer} is left out: {why}." for peer, why in thresholds.absent().items()]
    if len(blocks) < len(thresholds.RACES):
        results = thresholds.run(setup.harness, setup.datasets)
        setup.harness.save("peers_thresholds", results)
        blocks.append(thresholds.block(results))
    return "\n\n".join(blocks)


def _itemsets(setup: Setup) -> str:
    if not find_spec("fim"):
        return "Itemsets were skipped: pyfim is not installed. It needs a C compiler."
    files, causes = catalogue.locate_baskets(setup.offline)
    setup.unavailable.update(
        {code: "; ".join(c.what for c in each) for code, each in causes.items()}
    )
    blocks = failures.messages(causes)
    if files:
        setup.harness.save("peers_itemsets", results := itemsets.run(setup.harness, files))
        blocks.append(itemsets.block(results))
    return "\n\n".join(blocks)


GROUPS = {
    "patterns": _patterns,
    "subgroups": _subgroups,
    "thresholds": _thresholds,
    "itemsets": _itemsets,
}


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
