"""The open captures of one instrument. Nothing here reads a clock or a port."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Context, Decimal

from .drivers.meaning import Notice
from .protocol import Capture, Cause, Failure, Mode, Progress, Reading, State

_PROGRESS_SECONDS = 0.25
_EXACT = Context(prec=200)
_HELD_UP = Failure(Cause.INTERRUPTED, "The agent was held up during the run; perhaps the PC slept.")


@dataclass(frozen=True)
class Sample:
    """A frame's readings. It arrived `at`, and cannot have been measured before `since`.

    It is `prompt` if nothing delayed it on its way, and `unasked` if polling was paused for the print key.
    """

    readings: tuple[Reading, ...]
    at: float
    since: float
    prompt: bool = True
    unasked: bool = False


@dataclass(frozen=True)
class Result:
    readings: tuple[Reading, ...] = ()
    difference: str | None = None
    elapsed: str | None = None
    failure: Failure | None = None


@dataclass
class _Open:
    request: Capture
    channel: str
    began: float
    readings: list[Reading] = field(default_factory=list)
    first_at: float = 0.0
    last_at: float = -math.inf
    reported_at: float = -math.inf


class Captures:
    """Calls `finish` exactly once for each capture. A timed run fails after `longest_gap` without a reading."""

    def __init__(
        self,
        channels: tuple[str, ...],
        longest_gap: float,
        finish: Callable[[str, Result], None],
        report: Callable[[Progress], None],
    ) -> None:
        self._channels = channels
        self._longest_gap = longest_gap
        self._finish = finish
        self._report = report
        self._open: dict[str, _Open] = {}
        # A capture that waits its turn does not time out while those before it are getting values.
        self._wait_began = dict.fromkeys(channels, -math.inf)
        self._unstable_at = dict.fromkeys(channels, -math.inf)
        self._held_up_at = -math.inf

    @property
    def wait_for_print(self) -> bool:
        oldest = next(iter(self._open.values()), None)
        return oldest is not None and oldest.request.mode == Mode.PRINT

    def add(self, request: Capture, now: float) -> None:
        channel = request.channel or self._channels[0]
        if channel not in self._channels:
            detail = f"The instrument has no channel {channel}; it has {', '.join(self._channels)}."
            self._finish(request.id, Result(failure=Failure(Cause.UNKNOWN_CHANNEL, detail)))
        elif self._open and self.wait_for_print != (request.mode == Mode.PRINT):
            detail = "The print key and another mode of capture cannot share an instrument."
            self._finish(request.id, Result(failure=Failure(Cause.BUSY, detail)))
        else:
            self._open[request.id] = _Open(request, channel, now)

    def fail(self, capture_id: str, failure: Failure) -> None:
        self._end(self._open[capture_id], Result(failure=failure))

    def fail_all(self, failure: Failure) -> None:
        for capture_id in list(self._open):
            self.fail(capture_id, failure)

    def note_hold_up(self, now: float) -> None:
        self._held_up_at = now

    def invite_print(self, now: float, *, again: bool = False) -> None:
        for capture in self._next_in_turn():
            if again or capture.reported_at == -math.inf:
                capture.reported_at = now
                self._report(Progress(capture.request.id, 0, 1))

    def offer(self, sample: Sample, notice: Notice) -> None:
        if notice.state in (State.OVERLOAD, State.ERROR):
            self._offer_trouble(sample, Failure(Cause(notice.state), notice.detail))
        readings = {reading.channel: reading for reading in sample.readings}
        runs = [capture for capture in self._open.values() if capture.request.mode == Mode.TIMED]
        for capture in self._next_in_turn() + runs:
            reading = readings.get(capture.channel)
            if reading is None or sample.since < capture.began:
                continue
            if capture.readings and reading.unit != capture.readings[0].unit:
                self.fail(capture.request.id, _unit_changed(capture.readings[0], reading))
            elif capture.request.mode == Mode.TIMED:
                self._watch(capture, reading, sample)
            else:
                self._take(capture, reading, sample)

    def _offer_trouble(self, sample: Sample, failure: Failure) -> None:
        """An overload or an error answers the print key. A mean that left out its overloads would be too low."""
        for capture in self._next_in_turn():
            is_pressed = capture.request.mode == Mode.PRINT and sample.unasked and sample.since >= capture.began
            is_due = capture.readings and sample.at >= capture.last_at + capture.request.interval
            if is_pressed or (is_due and failure.cause == Cause.OVERLOAD):
                self.fail(capture.request.id, failure)

    def expire(self, now: float, state: State, detail: str) -> None:
        trouble = None if state in (State.OK, State.WAITING) else Failure(Cause(state.value), detail)
        for capture in list(self._open.values()):
            request = capture.request
            if request.mode != Mode.TIMED:
                if now > max(capture.began, self._wait_began[capture.channel]) + request.timeout:
                    self.fail(request.id, trouble or self._timed_out(capture))
            elif capture.readings and now - capture.last_at > self._longest_gap:
                self.fail(request.id, self._gap(capture, trouble))
            elif now > (capture.first_at + request.duration if capture.readings else capture.began) + request.timeout:
                self.fail(request.id, trouble or self._timed_out(capture))

    def _next_in_turn(self) -> list[_Open]:
        oldest: dict[str, _Open] = {}
        for capture in self._open.values():
            if capture.request.mode != Mode.TIMED:
                oldest.setdefault(capture.channel, capture)
        return list(oldest.values())

    def _take(self, capture: _Open, reading: Reading, sample: Sample) -> None:
        request = capture.request
        if request.mode == Mode.STABLE and reading.stable is False:
            self._unstable_at[capture.channel] = sample.at
            return
        if request.mode == Mode.PRINT and not sample.unasked:
            return
        if (sample.at if sample.prompt else sample.since) < capture.last_at + request.interval:
            return
        capture.readings.append(reading)
        capture.last_at = self._wait_began[capture.channel] = sample.at
        if request.mode == Mode.MEAN and len(capture.readings) < request.count:
            self._wait_began[capture.channel] += request.interval
            self._report(Progress(request.id, len(capture.readings), request.count))
        else:
            self._end(capture, Result(tuple(capture.readings)))

    def _watch(self, run: _Open, reading: Reading, sample: Sample) -> None:
        if run.readings and sample.at - run.last_at > self._longest_gap:
            self.fail(run.request.id, self._gap(run, None))
            return
        run.last_at = sample.at
        if not sample.prompt:
            return
        if not run.readings:
            run.readings, run.first_at = [reading], sample.at
        start, elapsed = run.readings[0], sample.at - run.first_at
        difference = format(_EXACT.subtract(Decimal(reading.value), Decimal(start.value)), "f")
        if elapsed >= max(run.request.duration, 0.001):
            self._end(run, Result((start, reading), difference, f"{elapsed:.3f}"))
        elif sample.at - run.reported_at >= _PROGRESS_SECONDS:
            run.reported_at = sample.at
            self._report(Progress(run.request.id, round(elapsed, 3), run.request.duration, difference))

    def _gap(self, run: _Open, trouble: Failure | None) -> Failure:
        if self._held_up_at > run.last_at + self._longest_gap:
            return _HELD_UP
        return trouble or Failure(Cause.SILENT, f"No reading came for {self._longest_gap:g} s during the run.")

    def _timed_out(self, capture: _Open) -> Failure:
        mode, seconds = capture.request.mode, f"{capture.request.timeout:g} s"
        if mode == Mode.STABLE and self._unstable_at[capture.channel] >= capture.began:
            return Failure(Cause.UNSTABLE, f"The value did not settle within {seconds}.")
        if mode == Mode.PRINT:
            return Failure(Cause.TIMEOUT, f"The print key was not pressed within {seconds}.")
        return Failure(Cause.TIMEOUT, f"The channel {capture.channel} gave no value within {seconds}.")

    def _end(self, capture: _Open, result: Result) -> None:
        del self._open[capture.request.id]
        if capture.readings and capture.request.mode == Mode.MEAN:
            # The mean's next interval will not be waited for.
            self._wait_began[capture.channel] = capture.last_at
        self._finish(capture.request.id, result)


def _unit_changed(first: Reading, now: Reading) -> Failure:
    if first.unit and now.unit:
        return Failure(Cause.UNIT_CHANGED, f"The unit changed from {first.unit} to {now.unit}.")
    detail = f"Only some frames name the unit {first.unit or now.unit}; set the driver's option unit to it."
    return Failure(Cause.UNIT_CHANGED, detail)
