"""What a site needs to know of each driver. The drivers take their settings and options from here."""

from collections.abc import Mapping
from dataclasses import dataclass

from .messages import LineSettings
from .options import Option, choice, command, frame_pattern, seconds, shaped, unit, whole_number

LINE_CHOICES: Mapping[str, tuple[int, ...] | tuple[str, ...]] = {
    "baud": (300, 600, 1200, 2400, 4800, 9600, 14400, 19200, 38400, 57600, 115200, 230400, 256000),
    "data_bits": (7, 8),
    "parity": ("N", "E", "O", "M", "S"),
    "stop_bits": (1, 2),
    "handshake": ("none", "rtscts", "xonxoff"),
}


class SettingError(ValueError):
    """One setting is wrong. `field` is "driver", a field of LineSettings or an option's key."""

    def __init__(self, field: str, sentence: str) -> None:
        super().__init__(sentence)
        self.field = field


@dataclass(frozen=True)
class DriverInfo:
    """The first of `channels` is the main one."""

    key: str
    title: str
    line: LineSettings
    channels: tuple[str, ...]
    options: tuple[Option, ...]


def _driver(
    key: str, title: str, line: LineSettings, channels: str, *own: Option, poll: str = "0.1", silent: str = "5"
) -> DriverInfo:
    timing = (seconds("poll_seconds", poll, 0, 3600), seconds("silent_seconds", silent, 0.5, 3600))
    return DriverInfo(key, title, line, tuple(channels.split()), own + timing)


_DRIVERS = (
    _driver("mt-sics", "Mettler Toledo MT-SICS, Kern KCP", LineSettings(), "mass"),
    _driver("sartorius-sbi", "Sartorius SBI", LineSettings(1200, 7, "O", 1, "rtscts"), "mass", unit(), poll="0.2"),
    _driver("and", "A&D standard format", LineSettings(2400, 7, "E"), "mass", poll="0.2"),
    _driver("ohaus", "Ohaus", LineSettings(), "mass", choice("command", "IP", "P")),
    _driver("shimadzu", "Shimadzu AUW, UP", LineSettings(), "mass", poll="0.2"),
    _driver("kern", "Kern, before KCP", LineSettings(), "mass", unit(), poll="0.2"),
    _driver("radwag", "Radwag", LineSettings(), "mass"),
    _driver(
        "alicat",
        "Alicat M, MC",
        LineSettings(19200),
        "mass_flow volumetric_flow pressure temperature",
        shaped("address", "A", "[A-Z]", "one capital letter"),
        unit(),
        unit("volumetric_flow_unit"),
        unit("pressure_unit"),
        unit("temperature_unit"),
    ),
    _driver(
        "drycal",
        "Mesa/Bios DryCal Metrology Series",
        LineSettings(),
        "flow average temperature pressure",
        poll="1",
        silent="180",
    ),
    _driver(
        "tsi",
        "TSI 4000, 5000",
        LineSettings(38400),
        "flow temperature pressure",
        choice("fields", "Fxx", "FTx", "FxP", "FTP"),
        unit(),
        unit("temperature_unit", "C"),
        unit("pressure_unit"),
    ),
    _driver(
        "additel",
        "Additel, ConST",
        LineSettings(stop_bits=2),
        "pressure",
        whole_number("address", 255, 1, 255),
        choice("terminator", "nul", "crlf"),
        poll="0.3",
    ),
    _driver(
        "scpi",
        "SCPI, Druck PACE",
        LineSettings(),
        "value",
        shaped("query", ":SENS:PRES?", r"[:A-Za-z0-9]+\?( [A-Za-z0-9,.(@)]+)?", "one SCPI query, such as :SENS:PRES?"),
        unit(),
        poll="0.2",
    ),
    _driver("mark-10", "Mark-10", LineSettings(115200), "force", choice("command", "?", "?C", "?PT", "?PC"), unit()),
    _driver("imada", "Imada DST, DSV", LineSettings(19200), "force peak"),
    _driver("fluke-1502", "Fluke 1502A, 1504, 1521, 1522", LineSettings(2400), "temperature", unit(), poll="1"),
    _driver("fluke-1524", "Fluke 1524", LineSettings(), "temperature", choice("probe", "1", "2"), unit(), poll="1"),
    _driver(
        "fluke-1620",
        "Fluke 1620",
        LineSettings(),
        "temperature humidity temperature_2 humidity_2",
        choice("sensor", "1", "2", "both"),
        unit(),
        unit("humidity_unit", "%RH"),
        poll="2",
    ),
    _driver("vaisala", "Vaisala PTU300, PTB330", LineSettings(4800, 7, "E"), "pressure temperature humidity", poll="1"),
    _driver(
        "modbus-rtu",
        "Modbus RTU",
        LineSettings(parity="E"),
        "value",
        whole_number("address", 1, 1, 247),
        choice("table", "holding", "input"),
        whole_number("register", 0, 0, 65535),
        choice("type", "float32", "int16", "uint16", "int32", "uint32"),
        choice("order", "ABCD", "CDAB", "BADC", "DCBA"),
        whole_number("decimals", 0, 0, 9),
        unit(),
        poll="0.2",
    ),
    _driver(
        "line",
        "Any instrument that sends lines of text",
        LineSettings(),
        "value",
        command("command"),
        frame_pattern("pattern", r" *(?P<value>[-+]? *[0-9]+(\.[0-9]+)?) *(?P<unit>[A-Za-z%/]+)? *"),
        choice("terminator", "any", "crlf", "cr", "lf", "nul", "etx"),
        unit(),
        poll="0.5",
    ),
)
CATALOGUE: Mapping[str, DriverInfo] = {driver.key: driver for driver in _DRIVERS}


def check_settings(driver: str, line: LineSettings, options: Mapping[str, str]) -> dict[str, str]:
    """The driver's options with defaults filled in. Raises SettingError for the first setting that is wrong."""
    if driver not in CATALOGUE:
        raise SettingError("driver", f"There is no driver {driver!r}; choose one of {', '.join(CATALOGUE)}.")
    for name, choices in LINE_CHOICES.items():
        if getattr(line, name) not in choices:
            raise SettingError(name, f"The setting {name} must be one of {', '.join(map(str, choices))}.")
    known = {option.key: option for option in CATALOGUE[driver].options}
    for key, value in options.items():
        if key not in known:
            raise SettingError(key, f"The driver {driver} has no option {key!r}; it has {', '.join(known)}.")
        if not known[key].allows(value):
            raise SettingError(key, f"The option {key} must be {known[key].expects}.")
    return {key: options.get(key, option.default) for key, option in known.items()}
