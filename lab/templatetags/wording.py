"""Filters that every template has."""

from collections.abc import Mapping
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from lab.refusals import say as say_text
from notation.text import Text

register = template.Library()


@register.filter
def say(text: Text | dict[str, str] | None) -> str:
    return say_text(text) if text else ""


@register.filter
def both(text: Text | dict[str, str] | None) -> str:
    """Chinese, then English in a lighter voice, as on a certificate."""
    zh, en = (Text(**text) if isinstance(text, dict) else text) if text else ("", "")
    return zh if zh == en else format_html('{} <span class="en" lang="en">{}</span>', zh, en)


@register.filter
def symbol(written: str) -> SafeString:
    """q_s as an italic q with an upright subscript."""
    letter, _, index = written.partition("_")
    return format_html("<i>{}</i><sub>{}</sub>", letter, index) if index else format_html("<i>{}</i>", letter)


@register.filter
def figure(written: str) -> str:
    """A number in two halves, which the stylesheet lines up on the decimal point."""
    whole, point, fraction = str(written).replace("-", "−").partition(".")
    return (
        format_html('<span class="figure"><span>{}</span><span>{}{}</span></span>', whole, point, fraction)
        if written
        else ""
    )


@register.filter
def at(mapping: Mapping[Any, Any], key: object) -> Any:
    return mapping.get(key, "") if mapping else ""
