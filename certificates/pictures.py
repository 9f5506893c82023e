"""The QR code and the seal, drawn as SVG."""

import re
from functools import lru_cache
from math import cos, pi, sin
from unicodedata import east_asian_width

import segno
from django.utils.safestring import SafeString, mark_safe

from lab.charts import tag

RED = "#d0202a"
QUIET_ZONE = 2


def _svg(title: str, size: int, kind: str, parts: list[SafeString]) -> SafeString:
    frame = {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 {size} {size}", "role": "img"}
    return tag("svg", mark_safe("".join(parts)), **frame, aria_label=title, class_=kind)


@lru_cache(maxsize=8)  # approval draws it a moment before the job does
def qr_code(text: str) -> SafeString:
    """It has no size of its own: a stylesheet gives svg.qr one."""
    code = segno.make_qr(text, error="m")
    size = len(code.matrix) + 2 * QUIET_ZONE
    path = "".join(
        f"M{x + QUIET_ZONE} {y + QUIET_ZONE}h{length}v1h-{length}z"
        for y, row in enumerate(code.matrix)
        for x, length in _dark_runs(row)
    )
    return _svg("QR", size, "qr", [tag("path", d=f"M0 0h{size}v{size}H0z", fill="#fff"), tag("path", d=path)])


def _dark_runs(row: bytearray) -> list[tuple[int, int]]:
    return [(found.start(), len(found[0])) for found in re.finditer(b"\x01+", bytes(row))]


def seal(name: str) -> SafeString:
    """The usual round seal: the name along the rim, a star, and what the seal is for."""
    widths = [1.0 if east_asian_width(character) in "WF" else 0.62 for character in name]
    length = sum(widths) or 1
    size, sweep = min(26.0, 300 / length), min(250.0, 26 * length)
    parts = [tag("circle", cx=100, cy=100, r=96, fill="none", stroke=RED, stroke_width=4)]
    lettering = {"text_anchor": "middle", "fill": RED, "font_family": "Noto Serif SC, serif"}
    done = 0.0
    for character, width in zip(name, widths, strict=True):
        turn = f"rotate({sweep * ((done + width / 2) / length - 0.5):.1f} 100 100)"
        parts.append(tag("text", character, x=100, y=12 + 0.88 * size, font_size=size, transform=turn, **lettering))
        done += width
    corners = [(28 if step % 2 == 0 else 10.7, step * pi / 5) for step in range(10)]
    star = " ".join(f"{100 + radius * sin(angle):.1f},{100 - radius * cos(angle):.1f}" for radius, angle in corners)
    parts += [tag("polygon", points=star, fill=RED), tag("text", "校准专用章", x=100, y=163, font_size=19, **lettering)]
    return _svg(name, 200, "seal", parts)
