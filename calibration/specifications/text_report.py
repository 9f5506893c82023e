"""Results as plain tables, for a terminal."""

from collections.abc import Iterator, Sequence
from unicodedata import east_asian_width

from calibration.specifications.record_file import Json
from notation.text import Text

BUDGET = {
    "estimate": Text("估计值", "Estimate"),
    "u": Text("u", "u"),
    "sensitivity": Text("灵敏系数", "Sensitivity"),
    "contribution": Text("分量", "Contribution"),
    "share": Text("占比 %", "Share %"),
    "dof": Text("自由度", "DoF"),
}
LEVELS = {"deviation": Text("偏离", "Deviation"), "note": Text("提示", "Note")}


def text_report(results: Json, language: str = "en") -> str:
    lines = [results["title"][language]]
    for item in results["items"]:
        lines += ["", f"{item['title'][language]}, {item['method_title'][language]}", *_item(item, language)]
    lines += [""] if results["warnings"] else []
    for warning in results["warnings"]:
        level = LEVELS.get(warning["level"], Text("警告", "Warning"))
        lines.append(f"{level.say(language)}: {warning['text'][language]}")
    return "\n".join(lines)


def _item(item: Json, language: str) -> Iterator[str]:
    def heading(key: str) -> str:
        column = item["columns"][key]
        name = "U (k = 2)" if key == "U" else column["label"][language]
        return f"{name} / {column['unit']}" if column["unit"] else name

    present = {key for point in item["points"] for key in point["shown"]}
    extra = [key for key in ("repeatability",) if key in present]
    keys = list(dict.fromkeys(["setting", *item["certificate"], "value", "U", *extra]))
    table = [list(map(heading, keys)), *([point["shown"].get(key, "") for key in keys] for point in item["points"])]
    if item["conformity"]:
        table[0] += [Text("判定", "Verdict").say(language), Text("符合概率 / %", "Probability / %").say(language)]
        for row, point in zip(table[1:], item["points"], strict=True):
            statement = point["conformity"]
            row += [statement["text"][language], statement["shown"]] if statement else ["", ""]
    yield from _table(table)
    if item["conformity"]:
        rule, source = (item["conformity"][key][language] for key in ("rule_text", "limit_source"))
        text = Text("判定规则：{rule}；允差来源：{source}", "Decision rule: {rule}; limit from {source}")
        yield f"  {text.fill(rule=rule, source=source).say(language)}"
    if item["has_cmc"] and (outside := [one["shown"]["setting"] for one in item["points"] if not one["in_scope"]]):
        yield f"  {Text('认可范围之外', 'Outside the accredited scope').say(language)}: {', '.join(outside)}"
    for summary in item["summary"]:
        yield f"  {Text('最大', 'Largest').say(language)}: {heading(summary['key'])} = {summary['shown']}"
    if fit := item.get("fit_shown"):
        y, x, unit = (
            item["columns"]["value"]["symbol"],
            item["columns"]["setting"]["symbol"],
            item["columns"]["U"]["unit"],
        )
        yield f"  {y} = {fit['a']} + {fit['b']} {x}; s = {fit['s']} {unit}; U = {fit['U']} {unit}".replace("+ -", "- ")
    for point in item["points"]:
        shown, unit = point["shown"], item["columns"]["U"]["unit"]
        title = Text("{at} 的不确定度分量", "Budget at {at}").fill(
            at=f"{shown['setting']} {item['columns']['setting']['unit']}"
        )
        yield ""
        yield f"  {title.say(language)}: u = {shown['u']} {unit}, {BUDGET['dof'].say(language)} = {shown['dof']}"
        rows = [
            [row["label"][language], row["unit"], *(row["shown"][key] for key in BUDGET)] for row in point["budget"]
        ]
        headings = [Text("来源", "Source"), Text("单位", "Unit"), *BUDGET.values()]
        yield from _table([[one.say(language) for one in headings], *rows], left=2)
        if point["floored"]:
            yield f"  {point['floored'][language]}"


def _width(text: str) -> int:
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in text)


def _table(rows: Sequence[Sequence[str]], left: int = 0) -> Iterator[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        yield "  " + "  ".join(cell + gaps[i] if i < left else gaps[i] + cell for i, cell in enumerate(row))
