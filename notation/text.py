"""Words that exist in both languages at once.

Declarations and their findings are printed bilingually, frozen into snapshots and used without Django, so they carry
both wordings themselves. The site's own words go through gettext.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class Text(NamedTuple):
    zh: str
    en: str

    def fill(self, **values: object) -> Text:
        """Like `str.format`; a value that is itself a Text gives each language its own wording."""
        zh = {key: value.zh if isinstance(value, Text) else value for key, value in values.items()}
        en = {key: value.en if isinstance(value, Text) else value for key, value in values.items()}
        return Text(self.zh.format(**zh), self.en.format(**en))

    def say(self, language: str | None) -> str:
        return self.zh if (language or "").startswith("zh") else self.en

    def to_json(self) -> dict[str, str]:
        return {"zh": self.zh, "en": self.en}


def same(words: str) -> Text:
    return Text(words, words)


COMMA = Text("，", ", ")


def joined(parts: Iterable[Text], separator: Text = COMMA) -> Text:
    listed = list(parts)
    return Text(separator.zh.join(part.zh for part in listed), separator.en.join(part.en for part in listed))


def placed(place: Text, cause: Text) -> Text:
    return Text(f"{place.zh}：{cause.zh}", f"{place.en}: {cause.en}") if place.en else cause


def quoted(typed: object) -> Text:
    """Somebody's input inside a message: short, and on one line."""
    shown = "".join(character if character.isprintable() else " " for character in str(typed)[:41])
    shown = shown if len(shown) <= 40 else shown[:39] + "…"
    return Text(f"“{shown}”", f'"{shown}"')


def is_storable(text: str) -> bool:
    """JSON can spell a NUL and half a surrogate pair, which neither UTF-8 nor a database can hold."""
    return not any(character == "\0" or "\ud800" <= character <= "\udfff" for character in text)


class BadInput(ValueError):
    """Input that cannot be used, with the cause in words for the person who gave it."""

    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text

    def at(self, place: Text) -> BadInput:
        return BadInput(placed(place, self.text))
