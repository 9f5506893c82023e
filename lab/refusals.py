"""How a rule says no."""

from django.utils.translation import get_language

from notation.text import BadInput, Text


class Refused(Exception):
    """The action breaks a rule. The message, in the user's language, says why and who can mend it."""


def say(text: Text | dict[str, str]) -> str:
    """A declaration's words, or a snapshot's, in the user's language."""
    return (Text(**text) if isinstance(text, dict) else text).say(get_language())


def reason(error: Refused | BadInput) -> str:
    return say(error.text) if isinstance(error, BadInput) else str(error)
