"""The datasets: their catalogue, and how they are fetched."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from experiments.datasets.catalogue import Dataset

__all__ = ["load_dataset"]


def load_dataset(code: str, offline: bool = False) -> "Dataset":
    """Load one of the paper's datasets, prepared as for the paper's table.

    The result has the table as `frame`, and the paper's γ for it as `gamma`. Rows that lack a
    number are dropped, as in the paper.

    Args:
        code: The dataset's two letters, such as "EL".
        offline: Whether to download nothing.
    """
    from experiments.datasets import catalogue
    from sofia import InputError

    loaded, causes = catalogue.load_all([catalogue.known_code(str(code))], offline)
    if not loaded:
        raise InputError(" ".join(catalogue.messages(causes)))
    return loaded[0]
