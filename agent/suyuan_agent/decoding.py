"""Readings from recorded frames, for `suyuan-agent decode`."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from .drivers import Decoder
from .drivers.meaning import Notice, Options
from .errors import AgentError
from .protocol import Reading


def readings_in(driver: str, options: Options, pieces: Iterable[bytes]) -> Iterator[Reading]:
    """The readings of every whole frame. What follows the last terminator is torn, and gives none."""
    decoder = Decoder(driver, options, polled=False)
    framer = decoder.framer()
    for piece in _from_hexadecimal(iter(pieces)) if driver == "modbus-rtu" else pieces:
        for frame in framer.feed(piece):
            meaning = decoder.decode(frame)
            if not isinstance(meaning, Notice):
                yield from meaning


def _from_hexadecimal(pieces: Iterator[bytes]) -> Iterable[bytes]:
    """Modbus frames may be written out, as the site shows them. Real ones hold a function code, which is no digit."""
    text = b""
    for piece in pieces:
        text += piece
        if not re.fullmatch(rb"[0-9A-Fa-f\s]*", piece):
            return chain([text], pieces)
    try:
        return [bytes.fromhex(line) for line in text.decode().splitlines()]
    except ValueError:
        raise AgentError("Modbus frames in hexadecimal need two digits for each byte.") from None
