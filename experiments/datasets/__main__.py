"""Fetches the datasets that a large package also holds, and prints its pin if that fails."""

import click

from experiments.datasets import catalogue


@click.command(context_settings={"ignore_unknown_options": True, "allow_extra_args": True})
@click.option("--datasets", "chosen", default=",".join(catalogue.MANIFEST))
def command(chosen: str) -> None:
    """It takes the flags of any experiment, and heeds only --datasets."""
    wanted = {code.strip().upper() for code in chosen.split(",")}
    pins = {
        code: f"{entry.package.name}=={entry.package.version}"
        for code, entry in catalogue.MANIFEST.items()
        if code in wanted and entry.package and entry.package.last_resort
    }
    _, unavailable = catalogue.load_all(list(pins), offline=False)
    for pin in sorted({pins[code] for code in unavailable}):
        click.echo(f"needs {pin}")


if __name__ == "__main__":
    command()
