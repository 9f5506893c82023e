"""Runs every example, and keeps the outcome with its PDF."""

import json

from django.template.loader import render_to_string
from django.utils import timezone

from calibration.models import Validation
from calibration.printing import to_pdf
from calibration.specifications.registry import BUILT_IN, specifications
from calibration.validation import example_files, installed, printed_examples
from calibration.validation.checks import Json
from lab import audit, files
from lab.access import MANAGERS, require_role
from lab.models import Laboratory, User
from notation.text import Text

PRINTED = (
    Text("校准规范中的示例", "The specifications' printed examples"),
    Text(
        "预期值用 GTC 库独立算得。计算值与预期值在修约前的相对差不得超过 1e-6，修约后的结果须完全相同。"
        "s 为重复性，u 为合成标准不确定度，U 为扩展不确定度（k = 2）。"
        "计量泵和气体流量的示例以及注药泵的时间没有给出原始读数，所用读数按原文的结果补齐。",
        "The expected figures come from a separate evaluation with the GTC library. Before rounding, a computed figure "
        "must be within 1e-6 of it, relatively; the reported result must be the same. s is the repeatability, u the "
        "combined standard uncertainty and U the expanded one (k = 2). The texts give no raw readings "
        "for the metering pump, the gas flow and the drug pump's time, so these were filled in to fit what is printed.",
    ),
)
PUBLISHED = (
    Text("公开发表的参考示例", "Published reference examples"),
    Text(
        "预期值用 GTC、NumPy 或 SciPy 重新算得；原文值取自公开的转录本。"
        "蒙特卡洛法取 10⁶ 次试验，其允差约为五倍标准差。",
        "The expected figures were recomputed with GTC, NumPy or SciPy; the printed ones are from public "
        "transcriptions. A Monte Carlo run has 10⁶ trials, and its tolerance is about five standard deviations.",
    ),
)
INVENTED = (
    Text("覆盖全部校准方法的示例数据", "Invented readings for every method"),
    Text(
        "每个校准点的每项结果都按第一部分的允差与 GTC 的独立计算比较；表中列出最后一点的结果及其 U。",
        "Every figure of every point is compared with a separate evaluation on GTC, as in the first part. "
        "The last point's result is shown, with its U.",
    ),
)


def run_examples() -> Json:
    from calibration.validation import reference_examples  # NumPy loads only now

    parts: list[Json] = [
        {"title": title.to_json(), "about": about.to_json(), "cases": [case.run() for case in cases]}
        for (title, about), cases in (
            (PRINTED, printed_examples.cases()),
            (PUBLISHED, reference_examples.cases()),
            (INVENTED, example_files.cases()),
        )
    ]
    checks = [check for part in parts for case in part["cases"] for check in case["checks"]]
    return {
        "parts": parts,
        "checks": len(checks),
        "failures": sum(not check["agrees"] for check in checks),
        "versions": installed.versions(),
        "fingerprint": installed.fingerprint(),
        "specifications": [
            {"title": spec.title.to_json(), "revision": spec.revision, "covered": key in BUILT_IN}
            for key, spec in specifications().items()
        ],
    }


def validate(*, by: User) -> Validation:
    """A report that fails is kept like any other."""
    require_role(by, *MANAGERS)
    laboratory, now = Laboratory.load(), timezone.now()
    local = now.astimezone(laboratory.zone)
    content: Json = run_examples() | {"laboratory": laboratory.name, "by": by.name, "at": f"{local:%Y-%m-%d %H:%M}"}
    html = render_to_string("validation/document.html", {"report": content})
    pdf = to_pdf(html, ("print/validation.css",), made_at=now, spell_out=True)
    stored = files.put(pdf, f"software-validation-{local:%Y%m%d-%H%M}.pdf", "validations")
    with audit.changing():
        validation = Validation(
            at=now,
            by=by,
            version=content["versions"]["Suyuan"],
            fingerprint=content["fingerprint"],
            passed=not content["failures"],
            text=json.dumps(content, ensure_ascii=False),
            pdf=audit.save(stored, by=by),
        )
        return audit.save(validation, by=by, action="software.validated")


def is_validated() -> bool:
    """Whether the latest report on the code that is installed now has passed."""
    latest = Validation.objects.filter(fingerprint=installed.fingerprint()).order_by("pk").only("passed").last()
    return bool(latest and latest.passed)
