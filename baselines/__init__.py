"""The paper's baseline: MinIntChange plus a postfilter, on the engine that Sofia uses."""

from baselines.minintchange import count_frequent_closed, postfilter

__all__ = ["count_frequent_closed", "postfilter"]
