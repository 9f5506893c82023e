"""The DCC's second half: standards, conditions, and each item's table with its uncertainties and verdicts."""

from collections.abc import Iterator
from itertools import groupby
from xml.etree.ElementTree import Element

from certificates.dcc.elements import (
    Json,
    Uncertainties,
    Words,
    as_text,
    dcc,
    identification,
    named,
    quantity,
    remark,
    several,
    text,
    value,
)
from notation.text import Text, joined
from uncertainty.coverage import coverage_probability

# JJF 1094's "undetermined" has no counterpart, so it is stated in words only.
VERDICTS = {
    "pass": "pass",
    "fail": "fail",
    "conditional-pass": "conditionalPass",
    "conditional-fail": "conditionalFail",
}
STAGES = {
    "as-found": ("beforeAdjustment", Text("调整前", "As found")),
    "as-left": ("afterAdjustment", Text("调整后", "As left")),
}


def measurement_results(contents: Json) -> Element:
    standards = contents["file"]["standards"]
    ids = {one["code"]: f"standard{number}" for number, one in enumerate(standards, 1)}
    return dcc(
        "measurementResults",
        several("measuringEquipments", *(_standard(one, ids[one["code"]]) for one in standards)),
        *(_item(contents, item, ids) for item in contents["results"]["items"]),
    )


def _standard(standard: Json, identifier: str) -> Element:
    description = Text(
        "测量范围：{range}；准确度：{accuracy}；溯源机构：{issuer}；有效期至：{valid_to}",
        "Range: {range}; accuracy: {accuracy}; traceable to: {issuer}; valid to: {valid_to}",
    )
    return dcc(
        "measuringEquipment",
        named(Text(standard["name"], standard["name_en"])),
        text("description", description.fill(**standard)),
        value("model", standard["model"]),
        several(
            "identifications",
            identification("calibrationLaboratory", standard["code"], Text("管理编号", "Asset number")),
            identification("manufacturer", standard["serial"], Text("出厂编号", "Serial number")),
            identification("other", standard["certificate"], Text("证书编号", "Certificate number")),
        ),
        id=identifier,
    )


def _item(contents: Json, item: Json, ids: dict[str, str]) -> Element:
    results = contents["results"]
    method = dcc(
        "usedMethod",
        named(item["method_title"]),
        text("description", results["title"]),
        value("norm", contents["specification_code"]),
    )
    used = dict.fromkeys(ids[code] for point in item["points"] for code in point.get("standards", {}).values())
    return dcc(
        "measurementResult",
        named(item["title"]),
        text("description", Text("测量范围：{range}", "Range: {range}").fill(**item) if item["range"] else ""),
        dcc("usedMethods", method),
        several("influenceConditions", *_conditions([*results["fields"], *item["fields"]], item["stage"])),
        dcc("results", _result(as_text(item["title"]), *_tables(item)), *_summary(item), *_line(item)),
        several("measurementMetaData", _limits(item, results["limits_bind"]), _floored(item)),
        refId=" ".join(used),
        refType=f"suyuan_{item['item']}",
    )


def _result(name: Text, *data: Element, description: Words = "") -> Element:
    return dcc("result", named(name), text("description", description), dcc("data", *data))


def _conditions(fields: list[Json], stage: str | None) -> Iterator[Element]:
    for field in (one for one in fields if one["certified"]):
        key, label = field["key"], as_text(field["label"])
        if field["unit"] is None:
            recorded = remark(key, label, field["text"])
        else:
            recorded = quantity(key, label, field["text"]["en"].split()[:1], field["unit"])
        yield dcc("influenceCondition", named(label), dcc("data", recorded))
    if stage:
        status, words = STAGES[stage]
        yield dcc("influenceCondition", named(words), value("status", status), dcc("data", text("text", words)))


def _is_number(item: Json, key: str) -> bool:
    return key in ("setting", "value", *item["figures"]) or bool(item["columns"][key]["unit"])


def _tables(item: Json) -> Iterator[Element]:
    """The points in their order, as columns of equal length. A new table starts where a column has a gap."""
    keys = [key for key in dict.fromkeys(["setting", *item["certificate"], "value"]) if key != "U"]

    def shape(point: Json) -> tuple[list[tuple[str, str]], bool]:
        shown = {key: point["shown"][key] for key in keys if point["shown"].get(key)}
        columns = [(key, "" if _is_number(item, key) else words) for key, words in shown.items()]
        return columns, bool(point["conformity"] and point["conformity"]["verdict"] in VERDICTS)

    for (columns, _decided), group in groupby(item["points"], shape):
        points = list(group)
        yield dcc("list", *(_column(item, key, points) for key, _words in columns))


def _column(item: Json, key: str, points: list[Json]) -> Element:
    label, unit = as_text(item["columns"][key]["label"]), item["columns"][key]["unit"]
    shown = [point["shown"][key] for point in points]
    if key == "limit":
        label, shown = Text("{label}（±）", "{label} (±)").fill(label=label), [one.lstrip("±") for one in shown]
    elif not _is_number(item, key):
        return remark(key, label, shown[0])
    if key != "value":
        return quantity(key, label, shown, unit)
    spread = Uncertainties(
        [point["shown"]["U"] for point in points],
        [f"{point['k']:g}" for point in points],
        [f"{coverage_probability(point['k'], point['dof'] or float('inf')):.3f}" for point in points],
    )
    return quantity(key, label, shown, unit, spread, _conformity(item, points))


def _conformity(item: Json, points: list[Json]) -> Element | None:
    statements = [point["conformity"] for point in points]
    if not all(statements):
        return None
    asked = item["conformity"]
    rule = Text("判定规则：{rule}；允差来源：{source}", "Decision rule: {rule}; the limit is that of {source}")
    verdicts = joined((as_text(one["text"]) for one in statements), Text("；", "; "))
    probabilities = [f"{one['probability']:.4f}" for one in statements]
    return dcc(
        "metaData",
        named(Text("符合性判定", "Statement of conformity")),
        text("description", rule.fill(rule=as_text(asked["rule_text"]), source=as_text(asked["limit_source"]))),
        value("convention", asked["rule"]),
        text("declaration", verdicts),
        value("conformityXMLList", " ".join(VERDICTS.get(one["verdict"], "") for one in statements)),
        dcc("data", quantity("probability", Text("符合概率", "Probability of conformity"), probabilities, "")),
        refType="suyuan_conformity",
    )


def _summary(item: Json) -> Iterator[Element]:
    for row in (one for one in item["summary"] if one["shown"]):
        column = item["columns"][row["key"]]
        label = as_text(column["label"])
        if row["key"] not in item["summary_only"]:
            label = Text("{label}（绝对值最大者）", "{label}, largest in size").fill(label=label)
        yield _result(label, quantity(f"largest_{row['key']}", label, [row["shown"]], column["unit"]))


def _line(item: Json) -> Iterator[Element]:
    if shown := item.get("fit_shown"):
        y, x = item["columns"]["value"], item["columns"]["setting"]
        formula = Text("y = a + b·x；y：{y}；x：{x}", "y = a + b·x; y: {y}; x: {x}")
        yield _result(
            Text("拟合直线", "Fitted line"),
            quantity("fit_a", Text("截距 a", "Intercept a"), [shown["a"]], y["unit"]),
            quantity("fit_b", Text("斜率 b", "Slope b"), [shown["b"]], f"({y['unit']})/({x['unit']})"),
            quantity("fit_s", Text("残差标准偏差", "Standard deviation of the residuals"), [shown["s"]], y["unit"]),
            quantity("fit_U", Text("拟合的扩展不确定度", "Expanded uncertainty of the fit"), [shown["U"]], y["unit"]),
            description=formula.fill(y=as_text(y["label"]), x=as_text(x["label"])),
        )


def _floored(item: Json) -> Element | None:
    settings = [point["shown"]["setting"] for point in item["points"] if point["floored"]]
    words = Text(
        "在 {at} {unit} 处，评定得到的 U 小于认可的 CMC，按 CMC 报告。",
        "At {at} {unit} the accredited CMC is reported, since the evaluated U is smaller.",
    ).fill(at=", ".join(settings), unit=item["columns"]["setting"]["unit"])
    return dcc("metaData", named("CMC"), text("declaration", words), refType="suyuan_cmc") if settings else None


def _limits(item: Json, binding: bool) -> Element | None:
    name = Text("规范的指标", "Limits of the specification")
    if not binding:
        name = Text("{name}（仅供参考）", "{name}, for reference only").fill(name=name)
    return dcc("metaData", named(name), text("declaration", item["limits"])) if item["limits"] else None
