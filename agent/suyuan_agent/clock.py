"""The clock behind every interval. Setting the PC's date does not move it, and it runs on while the PC sleeps."""

import sys
import time


def now() -> float:
    # time.monotonic() stops during sleep on Linux and macOS, and ticks in 16 ms on Windows before Python 3.13.
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":  # noqa: RET505 - mypy follows platforms only through elif and else
        return time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
    else:
        return time.perf_counter()


class Allowance:
    """So many events a second, after a first burst."""

    def __init__(self, per_second: float, burst: int) -> None:
        self._per_second = per_second
        self._burst = burst
        self._left = float(burst)
        self._counted = now()

    def take(self) -> bool:
        moment = now()
        self._left = min(self._burst, self._left + (moment - self._counted) * self._per_second)
        self._counted = moment
        if self._left < 1:
            return False
        self._left -= 1
        return True
