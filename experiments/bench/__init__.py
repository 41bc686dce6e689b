"""`sofia-bench`: any miner on any table, timed, weighed and checked."""

from experiments.bench.command import main

__all__ = ["main"]
