"""The one way from HTML to PDF: our own fonts and stylesheets, nothing fetched, and never a box for a character."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from threading import RLock
from typing import TYPE_CHECKING, NamedTuple

from django.conf import settings
from django.utils import timezone
from django.utils.html import escape
from pylopdf_fonts_zh_cn import sans_path, serif_path

from notation.text import BadInput, Text

if TYPE_CHECKING:
    from weasyprint import CSS, Document
    from weasyprint.text.fonts import FontConfiguration

FONTS = (sans_path(), serif_path())
BASE_STYLESHEET = "print/paper.css"
VARIANT = "pdf/a-3b"

_turn = RLock()  # Pango's font map serves one thread at a time


class Attachment(NamedTuple):
    name: str
    content: bytes
    description: str
    relationship: str  # to the pages, as PDF/A-3 names it: Alternative, Source or Data


class MissingGlyph(BadInput):
    def __init__(self, character: str) -> None:
        cause = Text(
            "服务器上的字体都没有字符“{character}”（U+{code:04X}），它会被印成方框。请改用别的字，或请管理员安装含有该字的字体",
            'no font on the server has the character "{character}" (U+{code:04X}), which would print as a box. '
            "Write it another way, or ask the administrator to install a font that has it",
        )
        super().__init__(cause.fill(character=character, code=ord(character)))


def own_fonts() -> FontConfiguration:
    """The system's fonts, and ours. @font-face would copy ours to a temporary folder, which a worker may outlast."""
    from weasyprint.text.ffi import ffi, fontconfig, pangoft2
    from weasyprint.text.fonts import FontConfiguration

    fonts = FontConfiguration()
    for path in FONTS:
        fontconfig.FcConfigAppFontAddFile(fonts._config, bytes(path))
    pangoft2.pango_fc_font_map_config_changed(ffi.cast("PangoFcFontMap *", fonts.font_map))
    return fonts


def with_fonts_in_drawings(html: str) -> str:
    """A drawing inherits nothing from the page."""
    return html.replace("<svg ", '<svg font-family="Noto Sans SC" ')


class _Press:
    """Fonts and stylesheets are slow to load, so they are kept from one document to the next."""

    def __init__(self) -> None:
        self.fonts = own_fonts()
        self._sheets: dict[str, CSS] = {}

    def lay_out(self, html: str, stylesheets: Sequence[str]) -> Document:
        from weasyprint import CSS, HTML
        from weasyprint.urls import URLFetcher

        inline_only = URLFetcher(allowed_protocols=["data"])
        names = (BASE_STYLESHEET, *stylesheets)
        for name in names:
            if name not in self._sheets:
                self._sheets[name] = CSS(string=stylesheet(name), font_config=self.fonts, url_fetcher=inline_only)
        sheets = [self._sheets[name] for name in names]
        page = HTML(string=with_fonts_in_drawings(html), url_fetcher=inline_only)
        return page.render(self.fonts, stylesheets=sheets, pdf_variant=VARIANT)


_press = cache(_Press)


def stylesheet(name: str) -> str:
    return (settings.ASSETS / "static" / name).read_text(encoding="utf-8")


def to_pdf(
    html: str,
    stylesheets: Sequence[str] = (),
    *,
    attachments: Sequence[Attachment] = (),
    made_at: datetime | None = None,
    spell_out: bool = False,
) -> bytes:
    """PDF/A-3b. `stylesheets` are under static/, and go over print/paper.css. Pictures are inline SVG or data: URLs.

    A character that no font has raises MissingGlyph, or with `spell_out` is printed as its code, like [U+20BB7].
    """
    import weasyprint

    for character in unprintable(html) if spell_out else ():
        html = html.replace(character, f"[U+{ord(character):04X}]")
    when = (made_at or timezone.now()).astimezone(UTC)

    def write(document: Document) -> bytes:
        files = [
            weasyprint.Attachment(
                string=one.content,
                name=one.name,
                description=one.description,
                relationship=one.relationship,
                created=when,
                modified=when,
            )
            for one in attachments
        ]
        document.metadata.created = document.metadata.modified = when.isoformat(timespec="seconds")
        return bytes(document.write_pdf(pdf_variant=VARIANT, attachments=files))

    content, missing = _printed(html, stylesheets, write)
    if missing:
        raise MissingGlyph(missing[0])
    return content


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """A layout's many objects all die together. Searching them for garbage meanwhile takes a fifth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _printed(html: str, stylesheets: Sequence[str], write: Callable[[Document], bytes]) -> tuple[bytes, list[str]]:
    """With the characters that came out as boxes."""

    def attempt() -> tuple[bytes, list[str]]:
        content = write(document := _press().lay_out(html, stylesheets))
        return content, [chr(code) for font in document.fonts.values() for code in font.missing]

    with _turn, _collecting_afterwards():
        content, missing = attempt()
        if not missing:
            return content, missing
        _press.cache_clear()  # a font may have been installed since ours were loaded
        return attempt()


@cache
def _own_characters() -> frozenset[str]:
    from fontTools.ttLib import TTFont

    with TTFont(sans_path(), lazy=True) as font:
        font.setGlyphOrder([str(index) for index in range(font["maxp"].numGlyphs)])  # their true names are slow to read
        return frozenset(map(chr, font.getBestCmap()))


def unprintable(text: str) -> list[str]:
    """The characters that no font here has. Quick for ordinary text, which our own font covers."""
    doubtful = sorted(set(text) - _own_characters() - set("\t\n\r"))
    if not doubtful:
        return []
    return _printed(f"<p>{escape(' '.join(doubtful))}</p>", (), lambda document: document.write_pdf())[1]
