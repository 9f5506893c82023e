"""One module for each driver of the catalogue, and the decoder that puts one to work."""

from dataclasses import replace
from importlib import import_module

from ..protocol import CATALOGUE, MAX_UNIT_LENGTH, LineSettings, Reading, check_settings, fit_text
from .driver import Driver
from .framing import Frame, Framer
from .meaning import GARBLED, Notice, Options, Value

_LONGEST_VALUE = 64
_QUESTION = ("address", "table", "query")


class Decoder:
    """Turns one instrument's frames into readings. Raises SettingError for a wrong driver or option.

    Without `polled`, the frames answer someone else's questions: no default address, query or unit is assumed.
    """

    def __init__(self, key: str, options: Options, *, polled: bool = True) -> None:
        self.options = check_settings(key, LineSettings(), options)
        self.channels = CATALOGUE[key].channels
        module = "a_and_d" if key == "and" else key.replace("-", "_")
        self._driver: Driver = import_module(f"{__name__}.{module}").DRIVER
        self.request = self._driver.request(self.options)
        self._known = {
            name: value
            for name, value in self.options.items()
            if polled or name in options or not (name in _QUESTION or name.endswith("unit"))
        }
        self._units_sent: dict[str, str] = {}
        self._show = self.framer().show

    def framer(self) -> Framer:
        return self._driver.framer(self.options)

    def decode(self, frame: Frame) -> tuple[Reading, ...] | Notice:
        if frame.body is None:
            return GARBLED
        meaning = self._driver.parse(frame.body.decode("latin-1"), self._known)
        if isinstance(meaning, Notice):
            return replace(meaning, detail=fit_text(meaning.detail))
        if not all(map(_fits_a_message, meaning)):
            return GARBLED
        raw = self._show(frame.data)
        return tuple(Reading(value.channel, value.text, self._unit(value), value.stable, raw) for value in meaning)

    def _unit(self, value: Value) -> str | None:
        if value.unit:
            self._units_sent[value.channel] = value.unit
            return value.unit
        quantity = value.channel.removesuffix("_2")
        assumed = self._known.get("unit" if quantity == self.channels[0] else f"{quantity}_unit")
        # A balance that said "mg" while it was stable is not in the option's "g" now that it moves.
        return assumed if assumed and self._units_sent.get(value.channel, assumed) == assumed else None


def _fits_a_message(value: Value) -> bool:
    unit = value.unit or ""
    return len(value.text) <= _LONGEST_VALUE and len(unit) <= MAX_UNIT_LENGTH and unit.isprintable()
