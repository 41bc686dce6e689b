"""`python -m experiments.peers [GROUP ...]`."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import click

from experiments.datasets import catalogue
from experiments.harness.command import Setup, experiment
from experiments.peers import comparison, itemsets, rules, sequences
from sofia.cli.running import run_command
from sofia.common.files import write_text


def _patterns(setup: Setup) -> str:
    if not setup.datasets:
        return ""
    results = comparison.run(setup.harness, setup.datasets)
    setup.harness.save("peers", results, comparison.draw(results))
    return comparison.block(results)


def _rules(group: str, setup: Setup) -> str:
    miners = (miner for race in rules.entrants(group).values() for miner in race.values())
    blocks = list(dict.fromkeys(miner.why_absent or "" for miner in miners))
    results = rules.run(setup.harness, setup.datasets, group)
    if len(results):
        setup.harness.save(f"peers_{group}", results)
        blocks.append(rules.block(results))
    return "\n\n".join(filter(None, blocks))


def _itemsets(setup: Setup) -> str:
    if not find_spec("fim"):
        return "Itemsets were skipped: pyfim is not installed. It needs a C compiler."
    files, causes = catalogue.locate_baskets(setup.offline)
    setup.unavailable.update(causes)
    blocks = catalogue.messages(causes)
    if files:
        setup.harness.save("peers_itemsets", results := itemsets.run(setup.harness, files))
        blocks.append(itemsets.block(results))
    return "\n\n".join(blocks)


def _sequences(setup: Setup) -> str:
    if not find_spec("prefixspan"):
        return "Sequences were skipped: prefixspan is not installed."
    setup.harness.save("peers_sequences", results := sequences.run(setup.harness))
    return itemsets.block(results)


GROUPS: dict[str, Callable[[Setup], str]] = {
    "patterns": _patterns,
    "subgroups": partial(_rules, "subgroups"),
    "thresholds": partial(_rules, "thresholds"),
    "itemsets": _itemsets,
    "sequences": _sequences,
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
