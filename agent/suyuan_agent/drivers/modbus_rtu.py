"""Modbus RTU: one value in one or two registers."""

import math
import struct
from contextlib import suppress
from decimal import Decimal

from ..protocol import MAX_FRAME_BYTES
from .driver import Driver
from .framing import Frame, Framer
from .meaning import GARBLED, IGNORED, Meaning, Options, Value, decimal_text, error

FUNCTIONS = {"holding": 3, "input": 4}
FORMATS = {"float32": ">f", "int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I"}
EXCEPTION = 0x80


def with_crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return data + crc.to_bytes(2, "little")


def reorder(data: bytes, order: str) -> bytes:
    """Between the device's order and high byte first, in either direction."""
    if len(data) == 2:
        return data if order in ("ABCD", "CDAB") else data[::-1]
    return bytes(data[order.index(letter)] for letter in "ABCD")


def request(options: Options) -> bytes:
    count = struct.calcsize(FORMATS[options["type"]]) // 2
    fields = int(options["address"]), FUNCTIONS[options["table"]], int(options["register"]), count
    return with_crc(struct.pack(">BBHH", *fields))


def parse(frame: str, options: Options) -> Meaning:
    data = frame.encode("latin-1")
    if _reply_length(data) != len(data):
        return GARBLED
    address, function, size = data[:3]
    if address != int(options.get("address", address)):
        return IGNORED
    if function & EXCEPTION:
        return error(f"Modbus exception {size}")
    layout = FORMATS[options["type"]]
    if size != struct.calcsize(layout) or function != FUNCTIONS.get(options.get("table", ""), function):
        return GARBLED
    (number,) = struct.unpack(layout, reorder(data[3:-2], options["order"]))
    if isinstance(number, int):
        return (Value("value", format(Decimal(number).scaleb(-int(options["decimals"])), "f")),)
    return (Value("value", _shortest_text(number)),) if math.isfinite(number) else error("a value that is not a number")


def _shortest_text(number: float) -> str:
    """The fewest digits that give the same float32, so that 123.456 is not 123.45600128."""
    for decimals in range(8):
        text = f"{number:.{decimals}e}"
        with suppress(OverflowError):
            if struct.pack(">f", float(text)) == struct.pack(">f", number):
                return decimal_text(text)
    return decimal_text(f"{number:.8e}")


def _reply_length(data: bytes) -> int | None:
    """The length of the sound reply that the data begin with, if there is one."""
    if len(data) < 5 or data[1] & ~EXCEPTION not in FUNCTIONS.values():
        return None
    length = 5 if data[1] & EXCEPTION else 5 + data[2]
    return length if with_crc(data[: length - 2]) == data[:length] else None


class ModbusFramer(Framer):
    """Finds replies by their length and CRC, since USB and networks blur the silence between frames."""

    def __init__(self, options: Options) -> None:
        super().__init__()
        self._request = request(options)

    def show(self, data: bytes) -> str:
        return data.hex(" ").upper()

    def _next(self) -> Frame | None:
        for start in range(min(len(self._buffer), MAX_FRAME_BYTES)):
            rest = self._buffer[start : start + MAX_FRAME_BYTES]
            # RS-485 adapters may echo the request, and the first seven bytes of some requests are a sound reply.
            is_echo = rest.startswith(self._request)
            if not is_echo and self._request.startswith(rest):
                break
            length = len(self._request) if is_echo else _reply_length(rest)
            if length and start:
                return Frame(self._take(start), None, self.began)
            if length:
                data = self._take(length)
                return Frame(data, b"" if is_echo else data, self.began)
        if len(self._buffer) < MAX_FRAME_BYTES:
            return None
        # Half is kept, since a reply may have begun in it.
        return Frame(self._take(MAX_FRAME_BYTES // 2), None, self.began)


DRIVER = Driver(parse, request, ModbusFramer)
