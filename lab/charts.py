"""Plots as SVG, for pages and PDFs alike. They use attributes only, so they need no stylesheet."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from html import escape
from math import ceil, floor, log10

from django.utils.safestring import SafeString, mark_safe

INK, QUIET, GRID, ACCENT, ALARM = "#1f2933", "#616e7c", "#e4e7eb", "#1d5a8a", "#b42318"
COLOURS = (ACCENT, "#b45309", "#287a4b", "#7c3aed", INK, "#be185d")
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 560, 250, 62, 18, 22, 42

Pair = tuple[float, float]


def ticks(low: float, high: float) -> list[float]:
    """Round numbers that span the interval."""
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        margin = abs(low) / 10 or 1
        low, high = low - margin, high + margin
    power = 10.0 ** floor(log10((high - low) / 5))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 7)
    return [step * count for count in range(floor(low / step + 1e-9), ceil(high / step - 1e-9) + 1)]


def number(value: float) -> str:
    return f"{value + 0:.8g}".replace("-", "−")


def day(ordinal: float) -> str:
    return date.fromordinal(round(ordinal)).isoformat()


def calendar_ticks(low: float, high: float) -> dict[float, str]:
    """First days of months or years that span the ordinals, with their labels."""
    first, last = (12 * when.year + when.month - 1 for when in map(date.fromordinal, (floor(low), ceil(high))))
    step = next(months for months in (1, 2, 3, 6, 12, 24, 60, 120, 1200) if last - first < 6 * months)
    days = (date(month // 12, month % 12 + 1, 1) for month in range(first - first % step, last + step + 1, step))
    return {when.toordinal(): f"{when:%Y-%m}" if step < 12 else f"{when:%Y}" for when in days}


def tag(name: str, text: str = "", /, **attributes: object) -> SafeString:
    """Like `format_html`, which would take a tenth of the time in which a cell is saved."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{round(value, 1) if isinstance(value, float) else escape(str(value))}"'
        for key, value in attributes.items()
    )
    return SafeString(f"<{name}{written}>{text if isinstance(text, SafeString) else escape(str(text))}</{name}>")


def svg(title: str, width: int, height: int, parts: Iterable[SafeString]) -> SafeString:
    return tag(
        "svg",
        mark_safe("".join(parts)),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        width=width,
        height=height,
        role="img",
        aria_label=title,
        class_="chart",
        font_size=11,
    )


@dataclass
class Chart:
    title: str
    x_label: str
    y_label: str
    x_format: Callable[[float], str] = number
    _marks: list[Callable[[], Iterable[SafeString]]] = field(default_factory=list)
    _extent: list[Pair] = field(default_factory=list)
    _legend: list[tuple[str, str]] = field(default_factory=list)

    def points(self, values: Sequence[tuple[float, float, float]], colour: str = ACCENT, name: str = "") -> None:
        """Each is x, y and the half-length of its bar."""
        self._extent += [(x, y + sign * bar) for x, y, bar in values for sign in (-1, 1)]
        self._legend += [(name, colour)] if name else []

        def draw() -> Iterable[SafeString]:
            for x, y, bar in values:
                across, top, foot = self._x(x), self._y(y + bar), self._y(y - bar)
                if bar:
                    outline = f"M{across - 4:.1f} {top:.1f}h8m-4 0V{foot:.1f}m-4 0h8"
                    yield tag("path", d=outline, stroke=colour, fill="none")
                yield tag("circle", cx=across, cy=self._y(y), r=3, fill=colour)

        self._marks.append(draw)

    def line(self, values: Sequence[Pair], colour: str = ACCENT, *, dashed: bool = False) -> None:
        self._extent += values

        def draw() -> Iterable[SafeString]:
            through = " ".join(f"{self._x(x):.1f},{self._y(y):.1f}" for x, y in values)
            yield tag(
                "polyline",
                points=through,
                fill="none",
                stroke=colour,
                **({"stroke_dasharray": "5 4"} if dashed else {}),
            )

        self._marks.append(draw)

    def limits(self, values: Sequence[Pair], name: str = "") -> None:
        """A limit on either side of zero. A single one is drawn across the plot."""
        if len({x for x, _ in values}) == 1:
            x, limit = values[0]
            across = ticks(x, x)
            values = (
                [(across[0], limit), (across[-1], limit)]
                if self.x_format is number
                else [(x - 15, limit), (x + 15, limit)]
            )
        for sign in (-1, 1) if values else ():
            self.line([(x, sign * limit) for x, limit in values], ALARM, dashed=True)
        self._legend += [(name, ALARM)] if name and values else []

    def bars(self, edges: Sequence[float], heights: Sequence[float]) -> None:
        self._extent += [(edges[0], 0), (edges[-1], max(heights))]

        def draw() -> Iterable[SafeString]:
            steps = "".join(
                f"V{self._y(height):.1f}H{self._x(edge):.1f}" for edge, height in zip(edges[1:], heights, strict=True)
            )
            yield tag("path", d=f"M{self._x(edges[0]):.1f} {self._y(0):.1f}{steps}V{self._y(0):.1f}Z", fill="#c5d9ea")

        self._marks.append(draw)

    def _x(self, x: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * (x - self._across[0]) / (self._across[-1] - self._across[0])

    def _y(self, y: float) -> float:
        return HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * (y - self._up[0]) / (self._up[-1] - self._up[0])

    def render(self) -> SafeString:
        if not self._extent:
            return mark_safe("")
        xs, ys = zip(*self._extent, strict=True)
        if self.x_format is day:
            labels = calendar_ticks(min(xs), max(xs))
        else:
            labels = {x: self.x_format(x) for x in ticks(min(xs), max(xs))}
        self._across, self._up = list(labels), ticks(min(ys), max(ys))
        right, foot = WIDTH - RIGHT, HEIGHT - BOTTOM
        parts = []
        for y in self._up:
            parts.append(tag("path", d=f"M{LEFT} {self._y(y):.1f}H{right}", stroke=GRID if y else QUIET))
            parts.append(tag("text", number(y), x=LEFT - 6, y=self._y(y) + 4, text_anchor="end", fill=QUIET))
        for x in self._across if self.x_format is number else self._across[:-1]:
            parts.append(tag("path", d=f"M{self._x(x):.1f} {foot}v4", stroke=QUIET))
            parts.append(tag("text", labels[x], x=self._x(x), y=foot + 16, text_anchor="middle", fill=QUIET))
        parts.append(tag("path", d=f"M{LEFT} {TOP}V{foot}H{right}", stroke=QUIET, fill="none"))
        parts.append(tag("text", self.x_label, x=(LEFT + right) / 2, y=HEIGHT - 6, text_anchor="middle", fill=INK))
        parts.append(tag("text", self.y_label, x=4, y=12, fill=INK))
        parts += [part for draw in self._marks for part in draw()]
        for row, (name, colour) in enumerate(self._legend):
            parts.append(
                tag("text", f"— {name}", x=LEFT + 165 * (row % 3), y=HEIGHT + 12 + 15 * (row // 3), fill=colour)
            )
        return svg(self.title, WIDTH, HEIGHT + 4 + 15 * ceil(len(self._legend) / 3), parts)
