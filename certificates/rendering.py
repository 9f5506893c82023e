"""The certificate's pages, from `Certificate.contents()` alone."""

import io
from base64 import b64encode
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation
from PIL import Image

from calibration import plots, printing
from calibration.assessment import Assessment
from calibration.freezing import freeze
from calibration.models import Record
from calibration.worksheet import Worksheet
from certificates import pictures, result_tables
from certificates.models import next_calibration
from lab import files
from lab.models import StoredFile
from lab.refusals import Refused, say
from notation.text import BadInput, Text, placed

Json = dict[str, Any]

STYLESHEETS = ("print/certificate-pages.css", "print/certificate.css")
DECISIONS = {
    "simple": Text("|E| ≤ T 为符合，否则为不符合。", "Pass if |E| ≤ T, otherwise fail."),
    "guard-band": Text(
        "|E| ≤ T − U 为符合，|E| > T + U 为不符合；其间，|E| ≤ T 为条件符合，|E| > T 为条件不符合。",
        "Pass if |E| ≤ T − U, fail if |E| > T + U; "
        "between these, a conditional pass up to T and a conditional fail beyond.",
    ),
    "jjf-1094": Text(
        "U ≤ T/3 时，|E| ≤ T 为符合，否则为不符合；U > T/3 时，|E| ≤ T − U 为符合，|E| ≥ T + U 为不符合，其间为待定。",
        "Where U ≤ T/3, pass if |E| ≤ T, otherwise fail. "
        "Where U > T/3, pass if |E| ≤ T − U, fail if |E| ≥ T + U, and undetermined between these.",
    ),
}
IN_PROFILE = Text("实验室信息", "The laboratory's profile")
PLACES = {
    ("number",): Text("证书编号的格式", "The pattern of certificate numbers"),
    ("link",): IN_PROFILE,
    ("verifier",): Text("核验员的姓名或职务", "The verifier's name or title"),
    ("signatory",): Text("批准人的姓名或职务", "The signatory's name or title"),
}
FROZEN_PLACES = {
    ("laboratory",): IN_PROFILE,
    ("specification_code",): IN_PROFILE,
    ("file", "customer"): Text("委托单位的名称或地址", "The customer's name or address"),
    ("file", "device"): Text("被校器具的信息", "The device's description"),
    ("file", "calibration"): Text("校准地点", "The place of calibration"),
    ("file", "standards"): Text("标准器或其证书的信息", "A standard or its certificate"),
    ("technicians",): Text("校准员的姓名", "A technician's name"),
    ("sampling",): Text("抽样说明", "Sampling"),
    ("amendment",): Text("修改内容或原因", "What was amended, or why"),
    ("results",): Text("记录的内容", "A recorded field"),
    ("findings",): Text("偏离的原因", "The reason for a deviation"),
}


def draft_of(record: Record) -> Json:
    """Contents as far as they are known, for a look before approval. A draft has no number, seal or mark."""
    frozen = record.frozen if record.snapshot_id else freeze(Assessment(Worksheet(record)), None)
    verifier, due_on = record.verified_by, next_calibration(record.calibrated_on, frozen["interval_months"])
    return frozen | {
        "draft": True,
        "due_on": due_on.isoformat() if due_on else "",
        "verifier": verifier and {"name": verifier.name, "title": verifier.title},
    }


def _picture(stored_id: int | None) -> str:
    if not stored_id:
        return ""
    try:
        content = files.intact(StoredFile.objects.get(pk=stored_id))
    except Refused:
        raise BadInput(
            Text(
                "印章或认可标识的图片丢失或损坏。请管理员从备份恢复",
                "the picture of the seal or the accreditation mark is missing or damaged. "
                "The administrator can restore it from a backup",
            )
        ) from None
    with Image.open(io.BytesIO(content)) as picture:
        on_paper = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    written = io.BytesIO()
    on_paper.convert("RGB").save(written, "JPEG", quality=85)  # a scan kept without loss would double the file
    return f"data:image/jpeg;base64,{b64encode(written.getvalue()).decode()}"


def _item(item: Json, contents: Json) -> Json:
    if contents.get("draft"):  # a U without its standards would be too small, so it is not shown at all
        settings_only = [
            point | {"shown": {"setting": point["shown"]["setting"]}, "conformity": None}
            if point["lacks_standard"]
            else point
            for point in item["points"]
        ]
        item = item | {"points": settings_only}
    rows = result_tables.rows(item, mark_scope=bool(contents["laboratory"]["accreditation"]))
    marks = {mark for row in rows for mark in row.marks}
    line = result_tables.fitted_line(item)
    return item | {
        "headings": [item["columns"][key] | {"key": key} for key in item["certificate"]],
        "rows": rows,
        "width": len(item["certificate"]) + (3 if item["conformity"] else 1),
        "recorded": [one for one in item["fields"] if one["certified"]],
        "summary": list(result_tables.summary(item)),
        "line": line,
        "plot": plots.item_plot(item, plots.both) if line else "",
        "outside_scope": result_tables.OUTSIDE_SCOPE in marks,
        "floored": result_tables.FLOORED in marks,
    }


def _crowded(contents: Json) -> bool:
    """Whether long names would take more room than the cover has to spare at its usual sizes."""

    def wraps(text: str, room: int) -> int:
        return len(text.encode("gb18030")) // room  # in half widths: a Chinese character has two

    laboratory, device = contents["laboratory"], contents["file"]["device"]
    wide = [*contents["file"]["customer"].values(), device["name"], device["manufacturer"]]
    narrow = [device[key] for key in ("model", "ranges", "serial", "asset_number")]
    signers = ["、".join(contents["technicians"]), "（）".join((contents.get("signatory") or {}).values())]
    rows = [wraps(text, room) for texts, room in ((wide, 76), (narrow, 26), (signers, 38)) for text in texts]
    lines = sum(max(0, count - 1) for count in rows)  # a row holds two lines
    lines += 2 * wraps(laboratory["name"], 50) + wraps(laboratory["name_en"], 80) + 2 * bool(contents["amendment"])
    return lines > 3 or wraps(laboratory["address"], 80) + wraps(laboratory["address_en"], 100) > 1


def context(contents: Json) -> Json:
    results, laboratory = contents["results"], contents["laboratory"]
    fields = [one for one in results["fields"] if one["certified"]]
    rules = {one["conformity"]["rule"]: one["conformity"]["rule_text"] for one in results["items"] if one["conformity"]}
    shown = contents | {
        "draft": contents.get("draft", False),
        "crowded": _crowded(contents),
        "items": [_item(item, contents) for item in results["items"]],
        "environment": [one for one in fields if one["environment"]],
        "recorded": [one for one in fields if not one["environment"]],
        "deviations": [one for one in contents["findings"] if one["level"] == "deviation"],
        "rules": [{"name": name, "decision": DECISIONS[rule]} for rule, name in rules.items()],
    }
    if shown["draft"]:
        return shown | {"number": "", "issued_on": "", "signatory": None, "link": "", "chain": None}
    return shown | {
        "qr_code": pictures.qr_code(contents["link"] or contents["number"]),
        "mark": _picture(laboratory["accreditation_mark_id"]) if contents["accredited"] else "",
        "seal_picture": _picture(laboratory["seal_id"]),
        "seal": "" if laboratory["seal_id"] else pictures.seal(laboratory["name"]),
    }


def html(contents: Json) -> str:
    with translation.override("zh-hans"):
        return render_to_string("certificates/document.html", context(contents))


def pdf(contents: Json, attachments: Sequence[printing.Attachment] = ()) -> bytes:
    if contents.get("draft"):
        return printing.to_pdf(html(contents), STYLESHEETS, spell_out=True)
    made_at = datetime.fromisoformat(contents["approved_at"])
    return printing.to_pdf(html(contents), STYLESHEETS, attachments=attachments, made_at=made_at)


def _texts(part: object) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict | list):
        for one in part.values() if isinstance(part, dict) else part:
            yield from _texts(one)


def require_printable(contents: Json) -> None:
    """Names the first character that would print as a box, and where to mend it."""
    if not (missing := printing.unprintable(html(contents))):
        return
    cause = printing.MissingGlyph(missing[0]).text
    for path, place in (PLACES | FROZEN_PLACES).items():
        part = contents
        for key in path:
            part = part[key]
        if text := next((one for one in _texts(part) if missing[0] in one), None):
            start = max(0, text.index(missing[0]) - 10)
            cause = placed(Text("{at}“{text}”", '{at} "{text}"').fill(at=place, text=text[start : start + 21]), cause)
            if path in FROZEN_PLACES:
                again = Text("{cause}。改字前须先退回记录。", "{cause}. To change the text, return the record first.")
                cause = again.fill(cause=cause)
            break
    raise Refused(say(cause))
