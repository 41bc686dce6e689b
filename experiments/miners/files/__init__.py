"""Programs for a child process. Each `NAME_miner.py` is the built-in miner NAME.

They may run under another interpreter, so only `own_methods` imports this project.
"""

from pathlib import Path

FOLDER = Path(__file__).parent
