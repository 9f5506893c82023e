"""The exchange with one instrument while its port stays open. Nothing here reads a clock or a port."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .captures import Sample
from .drivers import Decoder
from .drivers.framing import Frame
from .drivers.meaning import GARBLED, IGNORED, Notice
from .polling import Polling
from .protocol import Reading, State

STEP_SECONDS = 0.05
# Bytes that come this soon after the port opens may be half a frame, or a serial server's old buffer.
JOIN_SECONDS = 0.25
_HELD_UP_SECONDS = 3 * STEP_SECONDS
_STALLED_FRAME_SECONDS = 1.0
_PRINTED_VALUE_SECONDS = 1.0

_SILENT = Notice(State.SILENT, "No reading arrives: check the cable, the power and the line settings.")
_PAUSED = Notice(State.WAITING, "Press the instrument's print key.")
_RESUMED = Notice(State.WAITING, "Waiting for a value.")
_LATE = Notice(
    State.WAITING,
    "A late answer was dropped. If this goes on, raise silent_seconds, "
    "or set poll_seconds to 0 for an instrument that sends by itself.",
)
_READING = Notice(State.OK)


@dataclass(frozen=True)
class Heard:
    """What became of one frame. `sample` has no readings unless the frame is sound and current."""

    line: str
    notice: Notice
    sample: Sample


def longest_gap(decoder: Decoder) -> float:
    return float(decoder.options["silent_seconds"]) + float(decoder.options["poll_seconds"])


class Conversation:
    """Call `receive` with each piece of data, and `step` again by the time `next_step`."""

    def __init__(self, decoder: Decoder, send: Callable[[bytes], None], now: float) -> None:
        self._decoder = decoder
        self._send = send
        self._framer = decoder.framer()
        interval = float(decoder.options["poll_seconds"])
        self._polls = bool(interval and decoder.request)
        self._polling = Polling(interval, float(decoder.options["silent_seconds"]))
        self._opened = self._awake = self._last_byte = self._last_news = now
        self._joined = self._paused = math.inf
        self._backlog_since = self.held_up = -math.inf
        self._last_length = 0
        self.notice = Notice(State.WAITING, "The port has just opened.")
        self.next_step = now

    @property
    def is_paused(self) -> bool:
        return self._paused < math.inf

    def hurry(self) -> None:
        self._polling.hurry()

    def receive(self, data: bytes, now: float) -> list[Heard]:
        self._wake(now)
        frames = self._abandon_stalled_frame(now) + self._framer.feed(data, now)
        self._last_byte = now
        return [self._hear(frame, now) for frame in frames]

    def step(self, now: float, *, wait_for_print: bool) -> list[Heard]:
        self._wake(now)
        heard = [self._hear(frame, now) for frame in self._abandon_stalled_frame(now)]
        self.next_step = now + STEP_SECONDS
        if self._joined == math.inf:
            if now - self._opened < JOIN_SECONDS or self._has_backlog(now):
                return heard
            self._joined = now
        if wait_for_print:
            self._pause(now)
            return heard
        if self.is_paused:
            self._paused, self._last_news = math.inf, now
            self.notice = _RESUMED if self.notice == _PAUSED else self.notice
        if now - self._last_news > longest_gap(self._decoder):
            if self._framer.is_midway and self._last_byte - self._framer.began > longest_gap(self._decoder) / 2:
                heard.append(self._hear(self._framer.abandon(), now))
            else:
                self.notice = _SILENT
        if self._polls:
            if now >= self._polling.next_request:
                self._polling.ask(now)
                self._send(self._decoder.request)
            self.next_step = min(self.next_step, self._polling.next_request)
        return heard

    def _pause(self, now: float) -> None:
        if not self.is_paused and self._polling.is_idle(now):
            self._polling.forgive()
            self._paused, self.notice = now, _PAUSED
        elif self.is_paused and self.notice == _READING and now - self._last_news > _PRINTED_VALUE_SECONDS:
            self.notice = _PAUSED

    def _wake(self, now: float) -> None:
        """After a hold-up, the system hands over bytes that came at any time during it."""
        if now - self._awake > _HELD_UP_SECONDS:
            if not self._has_backlog(self._awake):
                self._backlog_since = self._awake
            self.held_up = now
        self._awake = now

    def _has_backlog(self, moment: float) -> bool:
        return self._backlog_since <= moment <= self.held_up + STEP_SECONDS

    def _abandon_stalled_frame(self, now: float) -> list[Frame]:
        """The head of one frame must not meet the tail of another when a cable is put back."""
        has_stalled = self._framer.is_midway and now - self._last_byte > _STALLED_FRAME_SECONDS
        return [self._framer.abandon()] if has_stalled else []

    def _hear(self, frame: Frame, now: float) -> Heard:
        meaning = self._judge(frame, now)
        notice, readings = (meaning, ()) if isinstance(meaning, Notice) else (_READING, meaning)
        if notice.state is not None:
            self.notice, self._last_news = notice, now
        has_waited = self._has_backlog(frame.began)
        since = self._backlog_since if has_waited else frame.began
        prompt = not (has_waited or self._polling.was_delayed)
        unasked = frame.began >= self._paused
        if self._polls and not unasked:
            since = min(since, self._polling.sent)
        return Heard(self._framer.show(frame.data), notice, Sample(readings, frame.began, since, prompt, unasked))

    def _judge(self, frame: Frame, now: float) -> tuple[Reading, ...] | Notice:
        if frame.began < self._joined:
            return IGNORED
        meaning = self._decoder.decode(frame)
        if isinstance(meaning, Notice):
            if meaning.state is None:
                return meaning
        elif len({reading.channel for reading in meaning}) < len(meaning):
            # One sample was asked for, so these are other columns than the options say.
            meaning = GARBLED
        in_time = self._polling.answer(now, garbled=meaning == GARBLED)
        if isinstance(meaning, Notice):
            return meaning
        # A stream that comes back may begin in mid-frame, which shows only as a shorter frame.
        is_cut = self.notice == _SILENT and len(frame.data) < self._last_length
        self._last_length = len(frame.data)
        if is_cut:
            return _RESUMED
        return meaning if in_time else _LATE
