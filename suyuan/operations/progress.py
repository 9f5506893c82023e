"""Telling whoever waits how far a long command has come."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


class Progress:
    """One stage: a line that is rewritten in a terminal, and a line for each tenth of a long stage in a log."""

    def __init__(self, stage: str, total: int, *, quiet: bool = False) -> None:
        self.stage, self.total, self.quiet, self.done = stage, total, quiet, 0
        self.rewrites = sys.stdout.isatty()
        self.step = max(total // 100, 1) if self.rewrites else max(total // 10, 1000)

    def counting(self, things: Iterable[T]) -> Iterator[T]:
        for thing in things:
            yield thing
            self.done += 1
            if not self.quiet and (self.done % self.step == 0 or self.done == self.total):
                end = "\r" if self.rewrites and self.done != self.total else "\n"
                print(f"{self.stage}: {self.done} of {self.total}", end=end, flush=True)
