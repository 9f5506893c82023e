"""What the heading of a table's column means for a method.

A heading counts only if every word in it is accounted for, so 相对示值误差 is never 示值 and 环境温度 never 温度.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

from calibration.specifications.declaration import Item, Method
from calibration.specifications.quantities import Quantity
from notation.headings import LONGEST_HEADING
from notation.text import Text, quoted
from notation.units import find_unit

_GENERIC_SETTING = ("校准点", "测量点", "检定点", "测试点", "试验点", "point", "calibration point", "test point")
_ANY_SETTING = ("设定值", "设置值", "设定点", "set point", "set value")
_LONGEST_SYMBOL = 16  # with its unit and the number of its run
_COUNTS = ("圈", "转", "r", "rev")
_NOT_A_READING = re.compile(
    "误差|偏差|平均|均值|重复性|不确定度|修正|环境|室温|大气|允差|上限|下限|范围|量程|分辨|开始|结束|日期|"
    r"error|mean|av(?:era)?ge?|repeat|uncert|dev(?!ice)|\b(?:r?sd|std|u|mpe)\b|correct|room|ambient|limit|range|"
    "resol|start|end|date|diff",
    re.IGNORECASE,
)
_TEX = {"rho": "ρ", "omega": "ω", "Delta": "Δ", "varphi": "φ", "phi": "φ", "mu": "μ", "circ": "°", "cdot": "·"}
_CIRCLED = {ord("①") + n: f" #{n + 1} " for n in range(20)} | str.maketrans("[]【】〔〕º", "()()()°")
_NUMERALS = "一二三四五六七八九十"
_RUN_NUMBER = re.compile(
    rf"(?:第|(?:run|no|trial|reading)\.? ?|#|(?<![0-9.]))([1-9][0-9]{{0,2}}(?![0-9.])|(?<=第)[{_NUMERALS}]) ?次?",
    re.IGNORECASE,
)
_BRACKET = re.compile(r"\(([^()]*)\)")
_SUFFIX = re.compile(r"(?<=[/,:\s])|(?<=[A-Za-z]{2}_)|(?<=[\u4e00-\u9fff])(?![\u4e00-\u9fff])")
_ALTERNATIVE = r"[A-Za-z][_ijs ]{0,4}\([^()]+\)"
_ALTERNATIVES = re.compile(rf"({_ALTERNATIVE}) ?/ ?({_ALTERNATIVE})$")  # m_ij (kg) / V_ij (L)


class Rank(IntEnum):
    """Of two columns for one input, the higher is taken."""

    GENERIC = 1
    SYMBOL = 2
    OTHER_NAME = 3
    OWN_NAME = 4


class Meaning(NamedTuple):
    key: str
    rank: Rank
    unit: str | None = None
    number: int | None = None  # of a run or a reading
    doubt: Text | None = None


def cleaned(cell: str) -> str:
    """Half-width, with round brackets, and without the TeX that the texts' headings carry when they are copied."""
    text = unicodedata.normalize("NFKC", cell[: 2 * LONGEST_HEADING].translate(_CIRCLED))
    text = re.sub(r"\\([A-Za-z]+)", lambda command: _TEX.get(command[1], ""), text)
    text = "".join(c for c in text if c not in "${}^*\\" and unicodedata.category(c) != "Cf")
    return " ".join(text.split())


def run_number(heading: str) -> int | None:
    words = _BRACKET.sub(lambda inside: " " if find_unit(inside[1]) else inside[0], cleaned(heading))
    return _without_number(words)[1]


def _without_number(words: str) -> tuple[str, int | None]:
    found = [one for one in _RUN_NUMBER.finditer(words) if not words[: one.end()].endswith(("m3", "H2"))]
    if len(found) != 1:
        return words, None
    digits = found[0][1]
    number = _NUMERALS.index(digits) + 1 if digits in _NUMERALS else int(digits)
    return f"{words[: found[0].start()]} {words[found[0].end() :]}", number


def _letters(words: str) -> str:
    return "".join(character for character in words if character.isalnum() or character in "↑↓%°‰×")


def _folded(words: str) -> str:
    return _letters(words).casefold()


def _any_of(names: Iterable[str]) -> str:
    return "|".join(sorted({re.escape(_folded(cleaned(name))) for name in names if _folded(name)}))


def quantities(item: Item, method: Method) -> dict[str, Quantity]:
    """Everything that a column may hold: the setting, the inputs, and the point's fields."""
    fields = {one.key: Quantity(one.key, one.label, one.unit or "", above=None) for one in item.point_fields}
    return fields | item.columns(method)


class _Target:
    def __init__(self, key: str, quantity: Quantity) -> None:
        self.key, self.quantity = key, quantity
        base, _, index = quantity.symbol.partition("_")
        self.symbol = re.compile(f"{re.escape(base + index)}(?:ij|i|j)?" if base else "(?!)")
        beside = f"{re.escape(base.casefold())}(?:{re.escape(index.casefold())})?s?(?:ij|i|j)?" if base else "(?!)"
        generic = _GENERIC_SETTING if key == "setting" else ()
        specific = {_folded(name) for name in (key, *quantity.label)} - set(map(_folded, generic))
        other = {_folded(name) for name in quantity.headings} - set(map(_folded, generic))
        names = {
            Rank.OWN_NAME: _any_of(specific),
            Rank.OTHER_NAME: _any_of((*other, *(_ANY_SETTING if generic else ()))),
            Rank.GENERIC: _any_of(generic),
        }
        every = "|".join(filter(None, names.values()))
        self.any_name = re.compile(every)
        beside = f"(?:{every}|{beside}|读数|reading){{0,2}}"
        self.names = {rank: re.compile(f"{beside}(?:{own}){beside}") for rank, own in names.items() if own}

    def unit(self, spelling: str) -> str | None:
        """The symbol, if this is one of the quantity's units; "" where a count is said to be one."""
        spelling = spelling.strip()
        if not self.quantity.unit:
            return "" if spelling in _COUNTS else None
        if spelling == self.quantity.unit:
            return spelling
        unit = find_unit(spelling) if len(spelling) <= _LONGEST_SYMBOL else None
        return unit.symbol if unit and unit.kind == self.quantity.default_unit.kind else None

    def _parted(self, cell: str) -> tuple[str, set[str]]:
        """A cell's words, and the units in it."""
        if both := _ALTERNATIVES.search(cell):
            own = [one for one in both.groups() if self.unit(_BRACKET.findall(one)[0])]
            cell = cell[: both.start()] + own[0] if len(own) == 1 else cell
        units: set[str] = set()

        def taken(bracket: re.Match[str]) -> str:
            if (unit := self.unit(re.sub(r"(?i)^(?:单位|units?|in) ?:? ?", "", bracket[1]))) is None:
                return bracket[0]
            units.add(unit)
            return " "

        words = _BRACKET.sub(taken, cell)
        if not units:
            for start in (0, *(edge.start() for edge in _SUFFIX.finditer(words))):
                if (unit := self.unit(words[start:])) is not None:
                    return re.sub(r"(?:单位:?| in) ?$", "", words[:start]), {unit}
        return words, units

    def _rank(self, words: str, *, has_unit: bool) -> Rank | None:
        folded = _folded(words)
        if rank := next((rank for rank, pattern in self.names.items() if pattern.fullmatch(folded)), None):
            return rank
        if self.symbol.fullmatch(_letters(words)):
            return Rank.SYMBOL
        # A laboratory's own English beside a Chinese name that we know.
        translated = re.fullmatch(r" *([\u4e00-\u9fff]+)[ /(]*((?:[A-Za-z]{3,}[ )]*)+?)", words[:60])
        if has_unit and translated and len(words) <= 60 and not _NOT_A_READING.search(translated[2]):
            rank = self._rank(translated[1], has_unit=False)
            return rank and min(rank, Rank.SYMBOL)
        return None

    def meaning(self, cells: Sequence[str]) -> Meaning | None:
        """`cells` are the heading's, from the top down. An upper one may only name a group of columns."""
        parted = [self._parted(cell) for cell in cells]
        units = {unit for _, found in parted for unit in found}
        for start in range(len(cells)):
            if start and _NOT_A_READING.search(cells[start - 1]):
                break
            words, doubt = " ".join(words for words, _ in parted[start:]), None
            number, rank = None, self._rank(words, has_unit=bool(units))
            if rank is None:
                words, number = _without_number(words)
                rank = self._rank(words, has_unit=bool(units))
            if rank is None:
                rank, doubt = next(self._with_strange_unit(words), (None, None))
            if rank is None:
                continue
            for above, _ in parted[:start]:
                rest, own = _without_number(above)
                if not above.strip().isdecimal() and _folded(rest) in ("", "测量", "试验", "校准"):
                    number = number or own
                if not units and (strange := _BRACKET.search(above)) and re.search("[A-Za-z%]", strange[1]):
                    doubt = doubt or self._no_unit(strange[1])
            if len(units) > 1:
                doubt = Text("表头给出了两个单位", "the heading names two units")
            return Meaning(self.key, rank, min(units, default="") or None, number, doubt)
        return None

    def _with_strange_unit(self, words: str) -> Iterator[tuple[Rank, Text]]:
        for edge in islice(re.finditer(r"[(/ ,]|(?<=[\u4e00-\u9fff])(?=[!-~])", words), 12):
            name, rest = words[: edge.start()], words[edge.start() :]
            spelling = rest.strip(" ()/,")
            is_unit = rest.lstrip(" ")[:1] in ("(", "/") or find_unit(spelling)
            if is_unit and not _NOT_A_READING.search(rest) and (rank := self._rank(name, has_unit=False)):
                yield rank, self._no_unit(spelling)

    def _no_unit(self, spelling: str) -> Text:
        cause = Text("{unit}不是{label}的单位", '{unit} is not a unit of "{label}"')
        return cause.fill(unit=quoted(spelling), label=self.quantity.label)


class Vocabulary:
    """The headings that one method knows."""

    def __init__(self, item: Item, method: Method) -> None:
        self._targets = {key: _Target(key, one) for key, one in quantities(item, method).items()}
        self._known: dict[tuple[str, ...], Meaning | None] = {}

    def meaning(self, cells: tuple[str, ...]) -> Meaning | None:
        if cells not in self._known:
            self._known[cells] = self._best([cleaned(cell) for cell in cells])
        return self._known[cells]

    def _best(self, cells: list[str]) -> Meaning | None:
        if sum(map(len, cells)) > LONGEST_HEADING:
            return None
        words, outside = _folded("".join(cells)), _folded(_BRACKET.sub("", cells[-1]))
        may_be_symbol = len(outside) <= _LONGEST_SYMBOL
        likely = [target for target in self._targets.values() if may_be_symbol or target.any_name.search(words)]
        found = [meaning for target in likely if (meaning := target.meaning(cells))]
        found.sort(key=lambda meaning: (meaning.doubt is None, meaning.rank), reverse=True)
        if len(found) > 1 and found[1].doubt is None and found[1].rank == found[0].rank:
            return None
        return found[0] if found else None

    def unit(self, key: str, spelling: str) -> str | None:
        return self._targets[key].unit(spelling) or None
