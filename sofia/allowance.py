"""The time that kernels may spend as plain Python. See `engine.interpreting`."""

from dataclasses import dataclass

_SECONDS = 0.25


@dataclass
class Allowance:
    """Only the command has one. In a library, more calls may follow, so compiling pays."""

    seconds: float = 0.0  # What is left.
    granted: bool = False

    def grant(self) -> None:
        self.seconds, self.granted = _SECONDS, True


allowance = Allowance()
