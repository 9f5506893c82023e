"""The raw record (原始记录) as headed tables of plain text, from which its PDF and its workbook are both made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from calibration.assessment import Assessment
from calibration.freezing import freeze, moment
from calibration.grid import point_figures, run_figures
from calibration.models import Record, Source, State
from calibration.specifications.text_report import BUDGET
from calibration.worksheet import Worksheet
from lab import mail
from lab.audit import subject_of
from lab.models import AuditEntry, Laboratory
from notation.text import Text, joined, same

Json = dict[str, Any]

CAPTURED = "◆"
NOTHING = same("")
DISTRIBUTIONS = {
    "normal": Text("正态", "normal"),
    "t": Text("t 分布", "t"),
    "rectangular": Text("均匀", "rectangular"),
    "triangular": Text("三角", "triangular"),
    "arcsine": Text("反正弦", "arcsine"),
}
LEVELS = {"deviation": Text("偏离", "Deviation"), "warning": Text("警告", "Warning"), "note": Text("提示", "Note")}


class Head(NamedTuple):
    label: Text
    symbol: str = ""
    unit: str = ""


class Value(NamedTuple):
    """A figure. `old` are the texts that it replaced, oldest first."""

    text: str
    old: Sequence[str] = ()
    captured: bool = False


class Struck(NamedTuple):
    text: str


Cell = Value | Struck | Text
Fact = tuple[Text, Text]


@dataclass
class Table:
    """The rows of a group belong together, as the runs of a point do."""

    title: Text
    heads: list[Head]
    groups: list[list[list[Cell]]]
    facts: list[Fact] = field(default_factory=list)
    remarks: list[Fact] = field(default_factory=list)
    item: Json | None = None  # the results, where the table is an item's


class RawRecord:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.frozen = record.frozen if record.snapshot_id else freeze(Assessment(Worksheet(record)), None)
        self.results, self.file = self.frozen["results"], self.frozen["file"]
        self.is_draft = record.snapshot_id is None

    def particulars(self) -> list[Fact]:
        file, frozen, device = self.file, self.frozen, self.file["device"]
        amendment, state = frozen["amendment"] or {}, State(self.record.state)
        title = self.results["title"]
        given: list[tuple[Text, Text | str]] = [
            (Text("记录编号", "Record No."), self.record.number),
            (Text("证书编号", "Certificate No."), self.record.certificate_number or "/"),
            (Text("状态", "State"), mail.in_both(lambda: str(state.label))),
            (Text("委托单位", "Customer"), file["customer"]["name"]),
            (Text("地址", "Address"), file["customer"]["address"]),
            (Text("器具名称", "Description"), device["name"]),
            (Text("型号规格", "Model"), device["model"]),
            (Text("制造商", "Manufacturer"), device["manufacturer"]),
            (Text("出厂编号", "Serial No."), device["serial"]),
            (Text("管理编号", "Asset No."), device["asset_number"]),
            (Text("测量范围", "Range"), device["ranges"]),
            (Text("接收日期", "Date of receipt"), file["calibration"]["received"]),
            (Text("校准日期", "Date of calibration"), file["calibration"]["date"]),
            (Text("校准地点", "Place"), file["calibration"]["place"]),
            (
                Text("校准依据", "Specification"),
                Text(f"{frozen['specification_code']} {title['zh']}", title["en"]),
            ),
            *_recorded(self.results["fields"]),
            (Text("抽样说明", "Sampling"), frozen["sampling"]),
            (Text("所修改的证书", "Amends"), amendment.get("number", "")),
            (Text("修改内容", "What was changed"), amendment.get("changed", "")),
            (Text("修改原因", "Why"), amendment.get("why", "")),
            (Text("内部备注", "Internal notes"), frozen["notes"]),
        ]
        return [(label, same(words) if isinstance(words, str) else words) for label, words in given if words]

    def standards(self) -> Table:
        columns = {
            "code": Text("管理编号", "Code"),
            "name": Text("名称", "Name"),
            "model": Text("型号规格", "Model"),
            "serial": Text("出厂编号", "Serial No."),
            "range": Text("测量范围", "Range"),
            "accuracy": Text("不确定度/准确度等级/最大允许误差", "Uncertainty, class or MPE"),
            "certificate": Text("证书编号", "Certificate No."),
            "issuer": Text("溯源机构", "Traceable to"),
            "valid_to": Text("有效期至", "Valid until"),
        }
        rows: list[list[Cell]] = [[same(one[key]) for key in columns] for one in self.file["standards"]]
        return _listed(Text("校准所用的标准器", "Standards"), list(columns.values()), rows)

    def readings(self) -> list[Table]:
        pairs = zip(self.results["items"], self.file["items"], strict=True)
        return [_readings(item, given) for item, given in pairs]

    def budgets(self) -> list[Table]:
        return [table for item in self.results["items"] if (table := _budgets(item)).groups]

    def findings(self) -> Table:
        rows: list[list[Cell]] = [
            [LEVELS.get(one["level"], Text("待处理", "To be mended")), Text(**one["text"]), same(one["reason"])]
            for one in self.frozen["findings"]
            if one["level"] != "unfinished"
        ]
        heads = [Text("类别", "Kind"), Text("内容", "Finding"), Text("原因", "Reason")]
        return _listed(Text("偏离、警告与提示", "Deviations, warnings and notes"), heads, rows)

    def changes(self) -> Table:
        rows: list[list[Cell]] = [
            [
                Text(**one["place"]),
                Struck(one["old"]),
                same(one["old_by"]),
                Text("已删除", "removed") if one.get("removed") else Value(one["text"], (), "captured" in one),
                *(same(one.get(key, "")) for key in ("by", "at", "reason")),
            ]
            for one in self.frozen["changes"]
        ]
        heads = [Text("位置", "Where"), Text("原值", "Old value"), Text("原记录人", "Entered by")]
        heads += [Text("新值", "New value"), Text("更改人", "Changed by"), Text("时间", "When"), Text("原因", "Reason")]
        return _listed(Text("更改记录", "Changes"), heads, rows)

    def captures(self) -> Table:
        rows: list[list[Cell]] = [
            [
                _place_of(item, point, run, key),
                Value(cell["text"], (), True),
                same(captured["instrument"]),
                same(captured["received"]),
                same(" | ".join(map(_visible, captured["frames"]))),
                Text("读数未稳定", "not stable") if captured["unstable"] else NOTHING,
            ]
            for item, point, run, key, cell in self._cells()
            if (captured := cell.get("captured"))
        ]
        heads = [Text("位置", "Where"), Text("读数", "Reading"), Text("仪器", "Instrument")]
        heads += [Text("收到时间", "Received"), Text("原始数据帧", "Raw frames"), Text("备注", "Remark")]
        return _listed(Text("自动采集的读数", "Captured readings"), heads, rows)

    def entries(self) -> Table:
        """Who gave each reading, when and how. It is as long as the record, so only the workbook has it."""
        sources = {source.value: mail.in_both(source.label.__str__) for source in Source}
        rows: list[list[Cell]] = [
            [
                _place_of(item, point, run, key),
                _value(cell),
                same(cell["by"]),
                same(cell["at"]),
                sources[cell["source"]],
            ]
            for item, point, run, key, cell in self._cells()
        ]
        heads = [Text("位置", "Where"), Text("读数", "Reading"), Text("记录人", "Entered by")]
        return _listed(Text("读数的来源", "Entries"), [*heads, Text("时间", "When"), Text("方式", "How")], rows)

    def _cells(self) -> Iterator[tuple[Json, Json, Json | None, str, Json]]:
        for item in self.results["items"]:
            for point in item["points"]:
                cells = [(None, "setting", point["setting_cell"])]
                cells += [(run, key, cell) for run in point["runs"] for key, cell in run["cells"].items()]
                yield from ((item, point, run, key, cell) for run, key, cell in cells if cell.get("text"))

    def signatures(self) -> Table:
        """Each step was confirmed on the site under the person's own login, and is in the audit trail."""
        record, laboratory = self.record, Laboratory.load()
        approval = AuditEntry.objects.filter(subject=subject_of(record), action="record.approved").first()
        signed = getattr(record, "certificate", None)  # which keeps the names as they were at approval
        verifier = signed.verifier_name if signed else record.verified_by.name if record.verified_by else ""
        steps = [
            ("、".join(self.frozen["technicians"]), self.frozen["submitted_at"]),
            (verifier, moment(record.verified_at, laboratory) if record.verified_at else ""),
            (signed.signatory_name if signed else "", moment(approval.at, laboratory) if approval else ""),
        ]
        heads = [Text("校准员", "Calibrated by"), Text("核验员", "Verified by"), Text("批准人", "Approved by")]
        table = _listed(Text("签名", "Signatures"), heads, [[same(" ".join(step).strip() or "/") for step in steps]])
        if record.snapshot:
            table.remarks.append(
                (Text("所提交内容的 SHA-256", "SHA-256 of what was submitted"), same(record.snapshot.sha256))
            )
        return table


def _listed(title: Text, heads: list[Text], rows: list[list[Cell]]) -> Table:
    return Table(title, [Head(label) for label in heads], [[row] for row in rows])


def _visible(frame: str) -> str:
    return "".join(one if one.isprintable() else repr(one)[1:-1] for one in frame.strip())


def _recorded(fields: list[Json]) -> list[Fact]:
    return [(Text(**one["label"]), Text(**one["text"])) for one in fields]


def _parameters(rows: list[Json]) -> list[Fact]:
    return [(Text(**one["label"]), same(f"{one['shown']} {one['unit']}".strip())) for one in rows]


def _head(item: Json, key: str) -> Head:
    column = item["columns"][key]
    label = Text(**column["label"])
    return Head(label, column["symbol"], f"{column['unit']}, k = 2" if key == "U" else column["unit"])


def _value(cell: Json) -> Value:
    return Value(cell.get("text", ""), cell.get("old", ()), "captured" in cell)


def _setting(item: Json, point: Json) -> Text:
    return same(f"{point['shown']['setting'] or '?'} {item['columns']['setting']['unit']}")


def _place_of(item: Json, point: Json, run: Json | None, key: str) -> Text:
    which = [Text("第 {n} 次", "run {n}").fill(n=run["number"])] if run else []
    return joined([Text(**item["title"]), _setting(item, point), *which, Text(**item["columns"][key]["label"])])


def _has_budget(point: Json) -> bool:
    """A U without its standards would be too small, so it is not shown at all."""
    return "U" in point and not point["lacks_standard"]


def _runs(point: Json, given: Json) -> Iterator[tuple[int, dict[str, Value], Json]]:
    """Every run with a reading. One that a draft has not finished has no results, but its readings are shown."""
    finished = {run["number"]: run for run in point["runs"]}
    for number, typed in enumerate(given["runs"], 1):
        if run := finished.get(number):
            yield number, {key: _value(cell) for key, cell in run["cells"].items()}, run["shown"]
        elif typed:
            yield number, {key: Value(" ".join(x) if isinstance(x, list) else x) for key, x in typed.items()}, {}


def _readings(item: Json, given: Json) -> Table:
    points, columns = item["points"], item["columns"]
    runs = [list(_runs(point, typed)) for point, typed in zip(points, given["points"], strict=True)]
    every = [run for listed in runs for run in listed]
    shown = {key for point in points for key in point["shown"]}
    computed = {"setting", "value", "U", "limit", *item["inputs"], *item["figures"]}
    beside = [key for key in columns if key not in computed and key in shown]
    inputs = [key for key in item["inputs"] if not every or any(any(run[1].get(key, ())) for run in every)]
    figures = [key for key in (*point_figures(item), "limit") if key in shown or key in ("value", "U")]
    of_a_run = Head(Text("单次结果", "This run"), "", columns["value"]["unit"])
    each = {
        key: of_a_run if key == "result" else _head(item, key)
        for key in run_figures(item, max(map(len, runs), default=0))
    }

    heads = [_head(item, key) for key in ("setting", *beside)] + [Head(Text("次数", "Run"))]
    heads += [*(_head(item, key) for key in inputs), *each.values()]
    for key in figures:
        head = _head(item, key)
        mean = Text("{of}平均值", "{of}, mean").fill(of=head.label)
        heads.append(head._replace(label=mean) if key in each else head)
    heads += [Head(Text("结论", "Verdict"))] if item["conformity"] else []

    groups = []
    for point, listed in zip(points, runs, strict=True):
        before: list[Cell] = [_value(point["setting_cell"]), *(same(point["shown"].get(key, "")) for key in beside)]
        after: list[Cell] = [Value(point["shown"].get(key, "") if _has_budget(point) else "") for key in figures]
        if item["conformity"]:
            after.append(Text(**point["conformity"]["text"]) if point["conformity"] and _has_budget(point) else NOTHING)
        rows = []
        for number, cells, results in listed or [(1, {}, {})]:
            own = [Value(str(number)), *(cells.get(key, Value("")) for key in inputs)]
            rows.append([*before, *own, *(Value(results.get(key, "")) for key in each), *after])
            before, after = [NOTHING] * len(before), [NOTHING] * len(after)
        groups.append(rows)

    facts = [(Text("方法", "Method"), Text(**item["method_title"]))]
    facts += [(Text("范围", "Range"), same(item["range"]))] if item["range"] else []
    facts += [*_recorded(item["fields"]), *_parameters(item["parameters"])]
    return Table(Text(**item["title"]), heads, groups, facts, list(_remarks(item)), item)


def _remarks(item: Json) -> Iterator[Fact]:
    columns, points = item["columns"], item["points"]
    for key in ("setting", *item["inputs"]):
        served: dict[str, list[str]] = {}
        for point in points:
            if code := point["standards"].get(key):
                served.setdefault(code, []).append(point["shown"]["setting"])
        if served:
            unit = columns["setting"]["unit"]
            codes = [
                code if len(at) == len(points) else f"{code} ({', '.join(at)} {unit})" for code, at in served.items()
            ]
            yield (
                Text("{of}所用标准器", "{of}, standard").fill(of=Text(**columns[key]["label"])),
                same("; ".join(codes)),
            )
    for point in points:
        for label, words in _parameters(point["parameters"]):
            yield joined([_setting(item, point), label]), words
    for one in item["summary"]:
        label, unit = Text(**columns[one["key"]]["label"]), columns[one["key"]]["unit"]
        if one["key"] not in item["summary_only"]:
            label = Text("{label}（绝对值最大者）", "{label}, largest in size").fill(label=label)
        yield label, same(f"{one['shown']} {unit}")
    if fit := item.get("fit_shown"):
        y, x, unit = columns["value"]["symbol"] or "y", columns["setting"]["symbol"] or "x", columns["U"]["unit"]
        line = f"{y} = {fit['a']} + {fit['b']} {x}; s = {fit['s']} {unit}; U = {fit['U']} {unit}"
        yield Text("拟合直线", "Fitted line"), same(line.replace("+ -", "- "))
    if asked := item["conformity"]:
        yield Text("判定规则", "Decision rule"), Text(**asked["rule_text"])


def _budgets(item: Json) -> Table:
    unit, groups, remarks = item["columns"]["U"]["unit"], [], []
    for point in filter(_has_budget, item["points"]):
        shown = point["shown"]
        rows: list[list[Cell]] = [
            [
                NOTHING,
                Text(**row["label"]),
                DISTRIBUTIONS.get(row["distribution"]) or same(row["distribution"]),
                same(row["unit"]),
                *(Value(row["shown"][key]) for key in BUDGET),
                NOTHING,
            ]
            for row in point["budget"]
        ]
        combined = {"contribution": shown["u"], "dof": shown["dof"]}
        total: list[Cell] = [Value(combined.get(key, "")) for key in BUDGET]
        rows.append([NOTHING, Text("合成", "Combined"), NOTHING, NOTHING, *total, Value(shown["U"])])
        rows[0][0] = Value(shown["setting"])
        groups.append(rows)
        remarks += [(_setting(item, point), Text(**point[key])) for key in ("outweighed", "floored") if point[key]]
    heads = [_head(item, "setting"), Head(Text("来源", "Source")), Head(Text("分布", "Distribution"))]
    heads += [Head(Text("单位", "Unit"))]
    heads += [Head(label, "", unit if key == "contribution" else "") for key, label in BUDGET.items()]
    title = Text("不确定度分量：{item}", "Budget: {item}").fill(item=Text(**item["title"]))
    return Table(title, [*heads, _head(item, "U")], groups, remarks=remarks)
