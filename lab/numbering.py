"""The laboratory's pattern for certificate numbers, such as JZ{year}-{number:05}."""

import re
from datetime import date

from django.utils.translation import gettext as _

from lab.refusals import Refused

_COUNT = re.compile(r"\{number(?::0([1-9]))?\}")


def series_on(pattern: str, day: date) -> str:
    """The pattern with its date filled in. Each series has its own count."""
    return pattern.replace("{year}", f"{day:%Y}").replace("{yy}", f"{day:%y}").replace("{month}", f"{day:%m}")


def number_in(series: str, count: int) -> str:
    return _COUNT.sub(lambda match: str(count).zfill(int(match[1] or 1)), series)


def check_pattern(pattern: str) -> str:
    sample = number_in(series_on(pattern, date(2000, 1, 1)), 1)
    if len(_COUNT.findall(pattern)) != 1 or "{" in sample or "}" in sample:
        raise Refused(_("The pattern needs {number} once, and knows only {year}, {yy} and {month} besides."))
    return pattern
