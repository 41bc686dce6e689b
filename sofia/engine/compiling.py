"""Watches numba's compiler: times it, announces it, and keeps Ctrl-C from being lost in it."""

import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

_LOCK, _COMPILE = "numba:compiler_lock", "numba:compile"


class Compiler(event.Listener):
    """`seconds` is the time spent on compiling and loading kernels, which time limits leave out."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.announce: Callable[[str], None] | None = None
        self.cache_fault: str | None = None
        self._starts: list[float] = []
        self._said: set[str] = set()

    def _say_once(self, message: str) -> None:
        if self.announce and message not in self._said:
            self._said.add(message)
            self.announce(message)

    def cannot_keep(self, folder: object, error: BaseException) -> None:
        """Told by the cache, when it cannot be written."""
        self.cache_fault = self.cache_fault or (
            f"They cannot be kept in {folder} ({getattr(error, 'strerror', None) or error}). "
            "Set SOFIA_CACHE_DIR to a folder that can be written."
        )
        if self._said:
            self._say_once(f"Compiling the kernels. {self.cache_fault}")

    def on_start(self, happening: Any) -> None:
        if happening.kind == _LOCK:
            self._starts.append(time.perf_counter())
        else:
            kept = self.cache_fault or "They are kept for later runs."
            self._say_once(f"Compiling the kernels. {kept}")

    def on_end(self, happening: Any) -> None:
        if happening.kind == _LOCK and self._starts:
            start = self._starts.pop()
            if not self._starts:
                self.seconds += time.perf_counter() - start


class _DelayedInterrupt(event.Listener):
    """Python ignores an exception in a callback from LLVM, so Ctrl-C waits for a safe moment.

    That is the end of any step that holds the compiler's lock, which happens many times a second.
    """

    def __init__(self) -> None:
        self._depth, self._pressed = 0, False
        self._handler: Any = None

    def _note(self, number: int, frame: Any) -> None:
        self._pressed = True

    def on_start(self, happening: Any) -> None:
        if threading.current_thread() is threading.main_thread():
            self._depth += 1
            if self._depth == 1 and callable(signal.getsignal(signal.SIGINT)):
                self._handler = signal.signal(signal.SIGINT, self._note)

    def on_end(self, happening: Any) -> None:
        if threading.current_thread() is not threading.main_thread() or not self._depth:
            return
        self._depth -= 1
        handler = self._handler
        if not self._depth and handler:
            signal.signal(signal.SIGINT, handler)
            self._handler = None
        if self._pressed:
            self._pressed = False
            handler(signal.SIGINT, None)


compiler = Compiler()
event.register(_LOCK, compiler)
event.register(_COMPILE, compiler)
event.register(_LOCK, _DelayedInterrupt())
