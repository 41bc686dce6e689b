"""Times compilation, which time limits leave out, and announces it to whoever asks."""

import time
from collections.abc import Callable
from typing import Any

from numba.core import event


class Compiler(event.Listener):
    def __init__(self) -> None:
        self.seconds = 0.0
        self.announce: Callable[[], None] | None = None
        self._starts: list[float] = []

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            self._starts.append(time.perf_counter())
        elif self.announce:
            announce, self.announce = self.announce, None
            announce()

    def on_end(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock" and self._starts:
            start = self._starts.pop()
            if not self._starts:
                self.seconds += time.perf_counter() - start


compiler = Compiler()
event.register("numba:compiler_lock", compiler)
event.register("numba:compile", compiler)
