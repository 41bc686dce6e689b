"""Programs for a child process.

Each `NAME_miner.py` is the built-in miner of interval patterns NAME. Each `NAME_rules.py` is a
search for the best rule, as `rule_miners` describes it. They may run under another interpreter, so
only our own import this project.
"""

from pathlib import Path

FOLDER = Path(__file__).parent
