"""TSI 4000 and 5000: `1.10,23.45`. Only the request, and so the option `fields`, says which number is which."""

import re
from itertools import cycle

from .driver import Driver
from .meaning import GARBLED, IGNORED, Meaning, Options, Value, decimal_text, error

_CHANNELS = {"F": "flow", "T": "temperature", "P": "pressure"}
_NUMBER = re.compile(r" *[-+]?[0-9]+\.[0-9]+")


def parse(frame: str, options: Options) -> Meaning:
    channels = [_CHANNELS[letter] for letter in options["fields"] if letter != "x"]
    numbers = frame.split(",")
    if all(map(_NUMBER.fullmatch, numbers)) and len(numbers) % len(channels) == 0:
        return tuple(Value(channel, decimal_text(number)) for channel, number in zip(cycle(channels), numbers))
    if re.fullmatch(r"ERR *[0-9]*", frame):
        return error(frame)
    return IGNORED if frame == "OK" else GARBLED


DRIVER = Driver(parse, lambda options: f"DA{options['fields']}0001\r".encode())
