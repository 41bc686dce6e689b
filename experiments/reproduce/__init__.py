"""The paper's worked example and its runtime table."""

from experiments.reproduce.command import main

__all__ = ["main"]
