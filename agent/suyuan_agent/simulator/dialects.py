"""How each simulated instrument speaks. The layouts come from the protocols, not from the drivers' patterns."""

import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from ..drivers import modbus_rtu
from ..drivers.meaning import Options
from .display import Display

_ROOM = {"temperature": "20.30", "humidity": "48.20"}
_ENDS = {"any": "\r\n", "crlf": "\r\n", "cr": "\r", "lf": "\n", "nul": "\0", "etx": "\x03"}


@dataclass(frozen=True)
class Dialect:
    """Commands have no terminator, and `{name}` in them stands for an option. Text is one character for each byte.

    `now` is answered at once and `settled` once the value is stable. None stands for a frame that is not documented.
    """

    frame: Callable[[Display, Options], str]
    value: str
    unit: str
    now: tuple[str, ...] = ()
    settled: tuple[str, ...] = ()
    stream: tuple[str, ...] = ()
    stop: tuple[str, ...] = ()
    zero: tuple[str, ...] = ()
    overload: str | None = None
    error: str | None = None
    refusal: str = ""
    before_answer: str = ""
    others: Mapping[str, str] = field(default_factory=dict)


def _mt_sics(shown: Display, options: Options) -> str:
    return f"S {'S' if shown.stable else 'D'} {shown.value:>10} {shown.unit}\r\n"


def _sartorius(shown: Display, options: Options) -> str:
    return f"N     {shown.sign}{shown.digits:>9} {shown.unit if shown.stable else '':<3}\r\n"


def _a_and_d(shown: Display, options: Options) -> str:
    return f"{'ST' if shown.stable else 'US'},{shown.sign}{shown.digits:0>8}{shown.unit:>3}\r\n"


def _ohaus(shown: Display, options: Options) -> str:
    return f"{shown.value:>12} {shown.unit:<5}{' ' if shown.stable else '?'}\r\n"


def _shimadzu(shown: Display, options: Options) -> str:
    return f"{'S' if shown.stable else 'U'}{shown.sign.replace('+', ' ')}{shown.digits:>8}{shown.unit:<2}\r"


def _kern(shown: Display, options: Options) -> str:
    return f"{shown.value:>12} {shown.unit if shown.stable else '':<3}\r\n"


def _radwag(shown: Display, options: Options) -> str:
    return f"SI {' ' if shown.stable else '?'} {shown.sign.replace('+', ' ')}{shown.digits:>9} {shown.unit:<3}\r\n"


def _alicat(shown: Display, options: Options) -> str:
    columns = ("pressure", "temperature", "volumetric_flow", "mass_flow")
    return f"{options['address']} {' '.join(f'{Decimal(shown.values[name]):+07f}' for name in columns)}     Air\r"


def _drycal(shown: Display, options: Options) -> str:
    gas = f"{shown.values['temperature']}, C, {shown.values['pressure']}, mmHg"
    rest = ".00,C,1.000,1.000,12:00 PM,01/01/26,ML-500, Base, 000000, 2.00,,,,,,,,,"
    return f"{shown.value},{shown.values.get('average', shown.value)},{shown.unit}, 01,10, {gas}, {rest}\r\n"


def _tsi(shown: Display, options: Options) -> str:
    columns = zip(options["fields"], ("flow", "temperature", "pressure"), strict=True)
    return ",".join(shown.values[name] for letter, name in columns if letter != "x") + "\r\n"


def _scpi(shown: Display, options: Options) -> str:
    is_pace = options["query"].startswith(":SENS:PRES")
    return f"{options['query'].partition('?')[0]} {shown.value}\n" if is_pace else f"{shown.value}\n"


def _imada(shown: Display, options: Options) -> str:
    return f"{shown.sign}{shown.digits:0>5}{ {'kgf': 'K', 'lbf': 'O'}.get(shown.unit, 'N') }TO\r"


def _fluke_1620(shown: Display, options: Options) -> str:
    suffixes = ("", "_2") if options["sensor"] == "both" else ("",)
    return ",".join(shown.values[name + suffix] for suffix in suffixes for name in _ROOM) + "\r\n"


def _vaisala(shown: Display, options: Options) -> str:
    room = f"T= {shown.values['temperature']} 'C RH= {shown.values['humidity']} %RH"
    return f"P= {shown.value} {shown.unit} {room}\r\n>"


def _modbus(shown: Display, options: Options) -> str:
    is_float = options["type"] == "float32"
    number = float(shown.value) if is_float else round(Decimal(shown.value).scaleb(int(options["decimals"])))
    try:
        data = modbus_rtu.reorder(struct.pack(modbus_rtu.FORMATS[options["type"]], number), options["order"])
    except (struct.error, OverflowError):
        return modbus_exception(options, 4)
    head = bytes([int(options["address"]), modbus_rtu.FUNCTIONS[options["table"]], len(data)])
    return modbus_rtu.with_crc(head + data).decode("latin-1")


def modbus_exception(options: Options, code: int) -> str:
    function = modbus_rtu.FUNCTIONS[options["table"]] | modbus_rtu.EXCEPTION
    return modbus_rtu.with_crc(bytes([int(options["address"]), function, code])).decode("latin-1")


# fmt: off
DIALECTS: Mapping[str, Dialect] = {
    "mt-sics": Dialect(
        _mt_sics, "0.0000", "g", now=("SI",), settled=("S",), stream=("SIR",), stop=("@",), zero=("T", "TI", "Z", "ZI"),
        overload="S +\r\n", error="EL\r\n", refusal="ES\r\n",
    ),
    "sartorius-sbi": Dialect(
        _sartorius, "0.0000", "g", now=("\x1bP",), zero=("\x1bT", "\x1bU", "\x1bV"),
        overload="Stat        H       \r\n", error="Stat     ERR 101    \r\n",
    ),
    "and": Dialect(
        _a_and_d, "0.000", "g", now=("Q", "SI"), settled=("S",), stream=("SIR",), stop=("C",), zero=("R", "T"),
        overload="OL,+9999999E+19\r\n", error="EC,E11\r\n", refusal="EC,E01\r\n",
    ),
    "ohaus": Dialect(
        _ohaus, "0.00", "g", now=("IP", "P"), settled=("SP",), stream=("CP", "CA"), stop=("0P", "0A"), zero=("T", "Z"),
        error="ES\r\n", refusal="ES\r\n",
    ),
    "shimadzu": Dialect(
        _shimadzu, "0.000", "g", now=("D07",), settled=("D08",), stream=("D01",), stop=("D09",), zero=("T",),
        overload="      oL   \r",
    ),
    "kern": Dialect(_kern, "0.000", "g", now=("w",), settled=("s",), zero=("t",), error="           Error\r\n"),
    "radwag": Dialect(
        _radwag, "0.000", "g", now=("SI",), settled=("S",), stream=("C1",), stop=("C0",), zero=("T", "Z"),
        overload="SI ^      0.000 g  \r\n", error="ES\r\n", refusal="ES\r\n",
    ),
    "alicat": Dialect(
        _alicat, "500.0", "", now=("{address}",), zero=("{address}V",),
        overload="{address} +014.70 +023.45 +9999.9 +9999.9     Air MOV\r", error="?\r",
        others={"volumetric_flow": "497.2", "pressure": "14.70", "temperature": "23.45"},
    ),
    "drycal": Dialect(
        _drycal, "500.00", "sccm", now=("$GET DS DC",), error="!NAK 12\r\n", refusal="!NAK 12\r\n",
        others={"temperature": "23.1", "pressure": "760.6"},
    ),
    "tsi": Dialect(
        _tsi, "1.10", "", now=("DA{fields}0001", "DC{fields}0001"), error="ERR2\r\n", refusal="ERR1\r\n",
        before_answer="OK\r\n", others={"temperature": "23.45", "pressure": "101.30"},
    ),
    "additel": Dialect(
        lambda shown, options: f"{options['address']}:F:MRMD:{shown.value}:{shown.unit}\0", "0.000", "kPa",
        now=("{address:0>3}:R:MRMD:1", "255:R:MRMD:1"), error="{address:0>3}:E:MRMD:1005\0",
    ),
    "scpi": Dialect(
        _scpi, "0.0000", "", now=("{query}",), overload="9.9E+37\n", error=':SYST:ERR -102,"Syntax error"\n',
    ),
    "mark-10": Dialect(
        lambda shown, options: f"{shown.value} {shown.unit}\r\n", "0.000", "N", now=("?", "?C", "?PT", "?PC"),
        error="*10\r\n", refusal="*10\r\n",
    ),
    "imada": Dialect(_imada, "0.00", "N", now=("D",), zero=("Z",), overload="+99.99NTE\r", error="E\r", refusal="E\r"),
    "fluke-1502": Dialect(
        lambda shown, options: f"t: {shown.value} {shown.unit}\r\n", "20.000", "C", now=("T",), before_answer="T\r\n",
    ),
    "fluke-1524": Dialect(lambda shown, options: f"{shown.value}\r", "20.000", "", now=("READ? {probe}",)),
    "fluke-1620": Dialect(
        _fluke_1620, "20.300", "", now=("FETC?", "MEAS?", "FETC? {sensor}", "MEAS? {sensor}"),
        others={"humidity": _ROOM["humidity"], "temperature_2": "20.450", "humidity_2": "47.60"},
    ),
    "vaisala": Dialect(
        _vaisala, "1013.2", "hPa", now=("SEND",), error="P= ****.* hPa T= **.* 'C RH= **.* %RH\r\n>",
        before_answer="SEND\r\n", others=_ROOM,
    ),
    "modbus-rtu": Dialect(_modbus, "0.000", ""),
    "line": Dialect(
        lambda shown, options: f"{shown.value} {shown.unit}".rstrip() + _ENDS[options["terminator"]], "0.00", "",
    ),
}
# fmt: on
