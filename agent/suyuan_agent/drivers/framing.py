"""Cuts a stream of bytes, however it was split on its way, into frames."""

import re
from dataclasses import dataclass

from ..protocol import MAX_FRAME_BYTES

CRLF = rb"\r\n"
CR = rb"\r"
CR_OR_LF = rb"[\r\n]"

_ESCAPES = {ord("\r"): r"\r", ord("\n"): r"\n", ord("\\"): r"\\"}


@dataclass(frozen=True)
class Frame:
    """`body` is `data` without its terminator, or None if the frame is torn. `began` is when its first byte came."""

    data: bytes
    body: bytes | None
    began: float


class Framer:
    """Frames that end in a terminator. `filler` holds bytes that may lie between frames, such as a prompt."""

    def __init__(self, terminator: bytes = CRLF, filler: bytes = b"") -> None:
        self._terminator = re.compile(terminator)
        self._filler = filler
        self._buffer = b""
        self.began = 0.0
        self._torn = False

    @property
    def is_midway(self) -> bool:
        return bool(self._buffer)

    def feed(self, data: bytes, now: float = 0.0) -> list[Frame]:
        """The frames that the data complete, without empty ones such as the LF after a CR that ended a frame."""
        if not self._buffer:
            self.began = now
        self._buffer += data
        frames = []
        while frame := self._next():
            frames.append(frame)
            self.began = now
        return [frame for frame in frames if frame.body != b""]

    def abandon(self) -> Frame:
        """Gives up the frame under way. Its tail may still come, so whatever ends next is torn too."""
        self._torn = True
        return Frame(self._take(MAX_FRAME_BYTES), None, self.began)

    def show(self, data: bytes) -> str:
        return "".join(_ESCAPES.get(byte) or (chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}") for byte in data)

    def _next(self) -> Frame | None:
        self._buffer = self._buffer.lstrip(self._filler)
        end = self._terminator.search(self._buffer, 0, MAX_FRAME_BYTES)
        if end is None:
            return self.abandon() if len(self._buffer) >= MAX_FRAME_BYTES else None
        data = self._take(end.end())
        body = None if self._torn else data[: end.start()]
        self._torn = False
        return Frame(data, body, self.began)

    def _take(self, length: int) -> bytes:
        taken, self._buffer = self._buffer[:length], self._buffer[length:]
        return taken
