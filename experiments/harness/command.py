"""The flags and the set-up that the experiment commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click

from experiments.datasets import catalogue
from experiments.harness.runs import CheckFailed, Harness


class Setup(NamedTuple):
    harness: Harness
    datasets: list[catalogue.Dataset]
    unavailable: catalogue.Causes
    offline: bool = False


def experiment(time_limit: float, codes: Sequence[str] = ()) -> Callable[[Any], click.Command]:
    """Turn a function of (setup, **its own flags) into a command."""

    def decorate(function: Any) -> click.Command:
        @click.command(help=function.__doc__, context_settings={"show_default": True})
        @click.option(
            "--datasets",
            "chosen",
            default=",".join(codes or catalogue.MANIFEST),
            metavar="BK,AB",
            help="The datasets to use.",
        )
        @click.option("--time-limit", default=time_limit, metavar="S", help="Seconds for one run.")
        @click.option("--out", default="results/latest", metavar="DIR", help="Where to write.")
        @click.option("--strict", is_flag=True, help="Fail if a dataset cannot be had.")
        @click.option("--offline", is_flag=True, help="Download nothing.")
        @click.option("--fresh", is_flag=True, help="Run again what is stored in --out.")
        def command(
            chosen: str,
            time_limit: float,
            out: str,
            strict: bool,
            offline: bool,
            fresh: bool,
            **own: Any,
        ) -> None:
            harness = Harness(Path(out), time_limit, fresh=fresh)
            loaded, unavailable = catalogue.load_all(_codes(chosen), offline)
            for message in catalogue.messages(unavailable):
                click.echo(message)
            function(Setup(harness, loaded, unavailable, offline), **own)
            if strict and unavailable:
                raise CheckFailed(f"Missing {', '.join(unavailable)}, for the causes given above.")

        command.params += reversed(getattr(function, "__click_params__", []))
        return command

    return decorate


def _codes(chosen: str) -> list[str]:
    return list(dict.fromkeys(map(catalogue.known_code, chosen.split(","))))
