"""From approval to the signed file, beside bare WeasyPrint on the same HTML; and the file's size.

The password is checked with the tests' quick hash: its cost is chosen on purpose, and comes before the approval.
"""

import gc
import os
from collections.abc import Callable, Iterator
from typing import Any

import django
from django.core.management import call_command

from benchmarks.measuring import Row, best_of
from tests.site import clean_environment

REPEAT = 7


def laboratory() -> Any:
    """In a throwaway folder."""
    environment = clean_environment(DJANGO_SETTINGS_MODULE="tests.settings")
    os.environ.clear()  # a DATABASE_URL of this shell's must not be written to
    os.environ.update(environment)
    django.setup()
    call_command("migrate", verbosity=0)
    from tests.building import World

    return World()


def _bare(html: str) -> bytes:
    """A fresh document with the same fonts and stylesheets: no PDF/A, attachments, signature or database."""
    from weasyprint import CSS, HTML

    from calibration import printing
    from certificates.rendering import STYLESHEETS

    sheets = [CSS(string=printing.stylesheet(name)) for name in (printing.BASE_STYLESHEET, *STYLESHEETS)]
    page = HTML(string=printing.with_fonts_in_drawings(html))
    return bytes(page.write_pdf(stylesheets=sheets, font_config=printing.own_fonts()))


def _seconds(work: Callable[[], object]) -> float:
    gc.collect()  # so that neither pays for the other's garbage
    return best_of(work, repeat=1)


def _rows(world: Any, example: str) -> Iterator[Row]:
    from certificates import rendering
    from tests.building import run_jobs

    first = world.issued(example).certificate
    html, waiting = rendering.html(first.contents()), [world.verified(example) for _ in range(REPEAT)]

    def issue() -> None:
        record = world.approve(waiting.pop())
        run_jobs()
        assert record.certificate.job.state == "done"

    rounds = [(_seconds(issue), _seconds(lambda: _bare(html))) for _ in range(REPEAT)]
    ours, bare = sorted(rounds, key=lambda pair: pair[0] / pair[1])[REPEAT // 2]  # the round with the median ratio
    name = example.partition("/")[2]
    yield Row(f"{name}: approval to signed file", 1000 * ours, "ms", 1000 * bare, "WeasyPrint", most_ratio=1.3)
    yield Row(f"{name}: size", first.pdf.size / 1000, "kB", most=500)


def run() -> Iterator[Row]:
    world = laboratory()
    from tests.building import ONE_OF_EACH, TABLE_C1

    for example in (TABLE_C1, *ONE_OF_EACH):
        yield from _rows(world, example)
