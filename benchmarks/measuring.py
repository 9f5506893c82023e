"""What a topic reports, and how it times things."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """`ours`, `baseline` and `most` are in `unit`. The target is `most`, or `most_ratio` times the baseline."""

    what: str
    ours: float
    unit: str
    baseline: float | None = None
    against: str = ""
    most: float | None = None
    most_ratio: float | None = None

    @property
    def ratio(self) -> float | None:
        return self.ours / self.baseline if self.baseline else None

    @property
    def met(self) -> bool:
        if self.most_ratio is not None and (self.ratio is None or self.ratio > self.most_ratio):
            return False
        return self.most is None or self.ours <= self.most


def best_of(
    work: Callable[[], object], repeat: int = 5, number: int = 1, clock: Callable[[], float] = time.process_time
) -> float:
    """Seconds for one call. The least of several rounds of CPU time is what other load disturbs least."""
    rounds = []
    for _ in range(repeat):
        start = clock()
        for _ in range(number):
            work()
        rounds.append((clock() - start) / number)
    return min(rounds)


def side_by_side(*rivals: Callable[[], object], repeat: int = 5, number: int = 1) -> list[float]:
    """`best_of` for each rival, taking turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[best_of(work, 1, number) for work in rivals] for _ in range(repeat)]
    return [min(times) for times in zip(*rounds, strict=True)]
