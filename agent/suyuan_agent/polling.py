"""When to ask an instrument, and whether an answer can be matched to its request."""

import math
from collections import deque

_MOST_OWED = 8
_SHORTEST_HURRY = 0.3
_USUAL_JITTER = 0.15


class Polling:
    """Keeps one request in flight. Answers carry no number, so after a missed one nobody knows which is whose:
    they all count as late until the debt is paid or the line falls quiet.
    """

    def __init__(self, interval: float, silent_seconds: float) -> None:
        self._interval = interval
        self._patience = silent_seconds / 2
        self._quiet = silent_seconds / 10
        self._owed = 0
        self._overdue = False
        self._due = -math.inf
        self._free = -math.inf
        self._draining = False
        self._round_trips: deque[float] = deque(maxlen=9)
        self.sent = -math.inf
        self.was_delayed = False

    @property
    def next_request(self) -> float:
        return max(self._due, self._free)

    def is_idle(self, now: float) -> bool:
        """No answer is expected any more."""
        return now >= self._free

    def ask(self, now: float) -> None:
        if self._draining:
            self.forgive()
        self._overdue = self._owed > 0
        self._owed = min(self._owed + 1, _MOST_OWED)
        self.sent, self._due, self._free = now, now + self._interval, now + self._patience

    def hurry(self) -> None:
        """Someone waits for a value, so a long interval is cut short."""
        self._due = min(self._due, self.sent + _SHORTEST_HURRY)

    def forgive(self) -> None:
        self._owed, self._overdue, self._draining = 0, False, False

    def answer(self, now: float, *, garbled: bool) -> bool:
        """Notes a frame, and says whether it came in time. `was_delayed` says if it took longer than is usual."""
        self.was_delayed = False
        if not self._owed:
            return True
        in_time = not self._overdue and now <= self.sent + self._patience
        self._round_trips.append(now - self.sent)
        usual = sorted(self._round_trips)[(len(self._round_trips) - 1) // 2]
        self.was_delayed = now - self.sent > usual + _USUAL_JITTER
        self._owed -= 1
        self._overdue = self._draining = self._owed > 0
        # Noise may be followed by the real answer, which must not be taken for the next request's.
        self._free = now + self._quiet if self._owed or garbled else now
        return in_time
