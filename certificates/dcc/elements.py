"""The DCC's building blocks. An optional part that has nothing to say is None, and is left out."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from certificates.dcc import units
from notation.text import Text

Json = dict[str, Any]
Words = Text | dict[str, str] | str

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _clean(text: str) -> str:
    return " ".join(_NOT_IN_XML.sub(" ", text).split())


def _parent(tag: str, children: Sequence[Element | None], **attributes: str) -> Element:
    element = Element(tag, {key: value for key, value in attributes.items() if value})
    element.extend([child for child in children if child is not None])
    return element


def _leaf(tag: str, text: str, **attributes: str) -> Element | None:
    element = Element(tag, attributes)
    element.text = _clean(text)
    return element if element.text else None


def dcc(name: str, *children: Element | None, **attributes: str) -> Element:
    return _parent(f"dcc:{name}", children, **attributes)


def several(name: str, *children: Element | None) -> Element | None:
    """A list that the schema does not allow to be empty."""
    element = dcc(name, *children)
    return element if len(element) else None


def value(name: str, text: str) -> Element | None:
    return _leaf(f"dcc:{name}", text)


def as_text(words: Json | Text) -> Text:
    return Text(**words) if isinstance(words, dict) else words


def text(name: str, words: Words) -> Element | None:
    """A plain string, such as a person's name, is the same in every language."""
    if isinstance(words, str):
        return several(name, value("content", words))
    zh, en = as_text(words)
    return several(name, _leaf("dcc:content", zh or en, lang="zh"), _leaf("dcc:content", en or zh, lang="en"))


def named(words: Words) -> Element:
    """The schema wants a name even where the register has none."""
    element = text("name", words)
    return named("—") if element is None else element


def identification(issuer: str, identifier: str, name: Text) -> Element | None:
    given = value("value", identifier)
    return None if given is None else dcc("identification", value("issuer", issuer), given, named(name))


class Uncertainties(NamedTuple):
    expanded: Sequence[str]
    factors: Sequence[str]
    probabilities: Sequence[str]


def _reals(numbers: Sequence[str], symbol: str, spread: Uncertainties | None) -> Element:
    def listed(name: str, entries: Sequence[str]) -> Element | None:
        return _leaf(f"si:{name}XMLList", " ".join(entries))

    parts = [listed("value", numbers), listed("unit", [units.spelling(symbol)])]
    if spread:
        lists = map(listed, ("valueExpandedMU", "coverageFactor", "coverageProbability"), spread)
        expanded = _parent("si:expandedMUXMLList", list(lists))
        parts.append(_parent("si:measurementUncertaintyUnivariateXMLList", [expanded]))
    return _parent("si:realListXMLList", parts)


def _figures(numbers: Sequence[str], symbol: str, spread: Uncertainties | None) -> Element:
    """Figures in a unit from outside the SI stay as reported, after their equivalents in the SI."""
    reported = _reals(numbers, symbol, spread)
    if not (equivalent := units.equivalent(symbol)):
        return reported
    factor, si_symbol = equivalent

    def converted(figures: Sequence[str]) -> list[str]:
        return [f"{Decimal(figure) * factor:.12g}" for figure in figures]

    in_si = _reals(converted(numbers), si_symbol, spread and spread._replace(expanded=converted(spread.expanded)))
    return _parent("si:hybrid", [in_si, reported])


def quantity(
    key: str,
    name: Text,
    numbers: Sequence[str],
    symbol: str,
    spread: Uncertainties | None = None,
    statement: Element | None = None,
) -> Element:
    if remark := units.remark(symbol):
        name = Text("{name}（{remark}）", "{name} ({remark})").fill(name=name, remark=remark)
    figures, about = _figures(numbers, symbol, spread), several("measurementMetaData", statement)
    return dcc("quantity", named(name), figures, about, refType=f"suyuan_{key}")


def remark(key: str, name: Text, words: Words) -> Element:
    """What stands where a quantity would, and is no number."""
    said = text("noQuantity", words)
    return remark(key, name, "—") if said is None else dcc("quantity", named(name), said, refType=f"suyuan_{key}")
