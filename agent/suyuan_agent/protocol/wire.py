"""Messages as JSON text, checked against the annotations of their dataclasses."""

import json
import re
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from enum import StrEnum
from types import UnionType
from typing import Annotated, Any, Union, cast, get_args, get_origin

from .messages import MAX_MESSAGE_BYTES, MAX_TEXT_LENGTH, AgentMessage, Between, ProtocolError, Shaped, SiteMessage

_FROM_SITE = {kind.__name__.lower(): kind for kind in get_args(SiteMessage)}
_FROM_AGENT = {kind.__name__.lower(): kind for kind in get_args(AgentMessage)}
_JSON_NAMES = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "an object"}
# Control characters and lone surrogates cannot be stored by every database.
_UNSTORABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def encode(message: SiteMessage | AgentMessage) -> str:
    """The message as JSON. Raises ProtocolError rather than write what the other side would refuse."""
    text = json.dumps({"type": type(message).__name__.lower(), **vars(message)}, default=_plain, separators=(",", ":"))
    _decode(text, _FROM_SITE | _FROM_AGENT)
    return text


def decode_from_site(text: str | bytes) -> SiteMessage:
    return cast(SiteMessage, _decode(text, _FROM_SITE))


def decode_from_agent(text: str | bytes) -> AgentMessage:
    return cast(AgentMessage, _decode(text, _FROM_AGENT))


def fit_text(text: str) -> str:
    """Any text, such as an operating system's error, made fit for a message."""
    return _UNSTORABLE.sub(" ", text)[:MAX_TEXT_LENGTH]


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if is_dataclass(value):
        return vars(value)
    raise ProtocolError(f"A message cannot hold a {type(value).__name__}.")


def _decode(text: str | bytes, kinds: Mapping[str, Any]) -> object:
    if not isinstance(text, str):
        raise ProtocolError("A message must be text, not binary.")
    if len(text.encode(errors="replace")) > MAX_MESSAGE_BYTES:
        raise ProtocolError(f"A message must not exceed {MAX_MESSAGE_BYTES} bytes.")
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        raise ProtocolError("A message must be JSON.") from None
    name = data.get("type") if isinstance(data, dict) else None
    if not isinstance(name, str) or name not in kinds:
        raise ProtocolError(f"A message must be an object whose type is one of {', '.join(kinds)}.")
    return _read(kinds[name], data, name)


def _read(kind: Any, value: Any, where: str) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        checked = _read(arguments[0], value, where)
        for rule in arguments[1:]:
            _enforce(rule, checked, where)
        return checked
    if origin in (Union, UnionType):
        return None if value is None else _read(arguments[0], value, where)
    if origin is tuple:
        return tuple(_read(arguments[0], item, where) for item in _require(list, value, where))
    if origin is Mapping:
        entries = _require(dict, value, where).items()
        return {_read(arguments[0], key, where): _read(arguments[1], item, where) for key, item in entries}
    if is_dataclass(kind):
        return _read_dataclass(kind, _require(dict, value, where), where)
    return _read_scalar(kind, value, where)


def _read_dataclass(kind: Any, data: dict[str, Any], where: str) -> Any:
    values = {}
    for field in fields(kind):
        if field.name in data:
            values[field.name] = _read(field.type, data[field.name], f"{where}.{field.name}")
        elif field.default is MISSING and field.default_factory is MISSING:
            raise ProtocolError(f"The field {where}.{field.name} is missing.")
    return kind(**values)


def _read_scalar(kind: Any, value: Any, where: str) -> Any:
    if kind is float:
        # Every such field has bounds, which NaN and the infinities fail.
        if type(value) not in (int, float):
            raise ProtocolError(f"The field {where} must be a number.")
        return value
    if kind is datetime:
        return _read_time(_require(str, value, where), where)
    if issubclass(kind, StrEnum):
        if value not in list(kind):
            raise ProtocolError(f"The field {where} must be one of {', '.join(kind)}.")
        return kind(value)
    if isinstance(_require(kind, value, where), str) and _UNSTORABLE.search(value):
        raise ProtocolError(f"The field {where} must not hold control characters.")
    return value


def _read_time(text: str, where: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        time = None
    # The first and last years overflow when moved to another time zone.
    if time is None or time.tzinfo is None or not 1 < time.year < 9999:
        raise ProtocolError(f"The field {where} must be an ISO 8601 time with an offset.")
    return time


def _require(kind: type, value: Any, where: str) -> Any:
    if type(value) is not kind:
        raise ProtocolError(f"The field {where} must be {_JSON_NAMES[kind]}.")
    return value


def _enforce(rule: Between | Shaped, value: Any, where: str) -> None:
    if isinstance(rule, Shaped):
        if not re.fullmatch(rule.pattern, value):
            raise ProtocolError(f"The field {where} must be {rule.name}.")
    elif isinstance(value, int | float):
        if not rule.low <= value <= rule.high:
            raise ProtocolError(f"The field {where} must be from {rule.low} to {rule.high}.")
    elif not rule.low <= len(value) <= rule.high:
        raise ProtocolError(f"The length of the field {where} must be from {rule.low} to {rule.high}.")
