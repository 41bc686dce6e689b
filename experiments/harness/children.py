"""Runs a peer's script in a child process, under a time limit."""

import json
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from experiments.harness.runs import CheckFailed, Record

READY = "ready"  # What a script prints when its clock starts.


def in_child(command: Sequence[str], given: Record, time_limit: float) -> Record | None:
    """Run `command INPUT OUTPUT`. None if it passes the limit, which starts when it is ready."""
    with tempfile.TemporaryDirectory() as folder:
        source, target, log = (Path(folder, name) for name in ("in.json", "out.json", "log"))
        source.write_text(json.dumps(given))
        arguments = [*command, str(source), str(target)]
        with (
            log.open("w") as errors,
            subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=errors, text=True) as child,
        ):
            try:
                assert child.stdout is not None
                while child.stdout.readline() not in (f"{READY}\n", ""):
                    pass
                child.wait(time_limit)
            except subprocess.TimeoutExpired:
                return None
            finally:
                child.kill()
        if child.returncode:
            cause = log.read_text().strip().rpartition("\n")[2]
            raise CheckFailed(
                f"A peer failed ({cause}). The nox session installs the right versions."
            )
        return dict(json.loads(target.read_text()))
