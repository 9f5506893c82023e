"""How a spreadsheet's rows become devices and standards."""

from collections.abc import Callable
from typing import TypeVar

from django.utils.translation import gettext as _

from instruments.forms import MOST_BANDS, CertificateForm, DeviceForm, StandardForm
from instruments.models import Device, Standard, StandardCertificate
from lab.importing import BadCell, Batch, Importer
from lab.refusals import say
from notation.accuracy import FIGURES
from notation.accuracy_text import parse_accuracy
from notation.dates import parse_date
from notation.numbers import half_width
from notation.text import BadInput

T = TypeVar("T")
CERTIFICATE_COLUMNS = ("issuer", "number", "valid_from", "valid_to", "accuracy")


def _read(cells: dict[str, str], key: str, parse: Callable[[str], T]) -> T:
    if not cells.get(key):
        raise BadCell(key, _("A certificate needs its issuer, number, both dates and the accuracy."))
    try:
        return parse(cells[key])
    except BadInput as bad:
        raise BadCell(key, say(bad.text)) from None


def _take_device(cells: dict[str, str], batch: Batch) -> None:
    if not (customer := batch.customer(cells["customer"])):
        raise BadCell("customer", _("There is no customer of that name. Add or import the customers first."))
    model, serial = half_width(cells["model"]), half_width(cells["serial"])
    device = Device.objects.filter(customer=customer, model=model, serial=serial).first() or Device()
    batch.put(DeviceForm, device, cells | {"customer": str(customer.pk)}, str(customer.pk), model, serial)


def _take_standard(cells: dict[str, str], batch: Batch) -> None:
    code, own = half_width(cells["code"]), {key: cells[key] for key in cells if key not in CERTIFICATE_COLUMNS}
    standard = batch.put(StandardForm, Standard.objects.filter(code=code).first() or Standard(), own, code)
    if not any(cells.get(key) for key in CERTIFICATE_COLUMNS):
        return
    number = _read(cells, "number", str)
    stored = StandardCertificate.objects.filter(standard__code=code, number=number).first()
    unit = stored.figures_unit if stored else standard.span.unit
    grade, bands = _read(cells, "accuracy", lambda text: parse_accuracy(text, standard.span.to(unit)))
    data: dict[str, object] = {"issuer": _read(cells, "issuer", str), "number": number, "unit": unit.symbol}
    data |= {key: _read(cells, key, parse_date) for key in ("valid_from", "valid_to")} | {"grade": grade}
    if len(bands) > MOST_BANDS:
        raise BadCell("accuracy", _("An accuracy can have at most %(most)s bands.") % {"most": MOST_BANDS})
    for row in range(MOST_BANDS):
        figures = bands[row].to_json() if row < len(bands) else {}
        data |= {f"band{row}_{key}": figures.get(key) for key in ("kind", *FIGURES)}
    batch.put(CertificateForm, stored or StandardCertificate(standard=standard), data, code, number)


DEVICES = Importer(
    names={
        "customer": ("委托单位", "Customer", "客户", "客户名称", "送校单位"),
        "name": ("器具名称", "Device name", "名称", "Name", "设备名称", "仪器名称"),
        "model": ("型号规格", "Model", "型号", "规格型号"),
        "manufacturer": ("制造商", "Manufacturer", "制造单位", "生产厂家", "制造厂"),
        "serial": ("出厂编号", "Serial number", "Serial", "序列号", "器具编号"),
        "asset_number": ("管理编号", "Asset number", "设备编号"),
        "ranges": ("测量范围", "Measuring ranges", "Range", "量程"),
        "interval_months": ("复校间隔（月）", "Interval in months"),
    },
    required=("customer", "name", "model", "manufacturer", "serial"),
    take=_take_device,
)
STANDARDS = Importer(
    names={
        "code": ("管理编号", "Asset number", "编号", "设备编号"),
        "name": ("名称", "Name", "标准器名称", "设备名称"),
        "name_en": ("英文名称", "Name in English"),
        "model": ("型号规格", "Model", "型号", "规格型号"),
        "serial": ("出厂编号", "Serial number", "Serial"),
        "range": ("测量范围", "Measuring range", "Range"),
        "accuracy": ("准确度", "Accuracy", "不确定度/准确度等级/最大允许误差", "最大允许误差", "不确定度"),
        "issuer": ("溯源机构", "Issuer", "校准机构", "检定机构"),
        "number": ("证书编号", "Certificate number", "证书号", "溯源证书号"),
        "valid_from": ("有效期自", "Valid from", "校准日期", "检定日期"),
        "valid_to": ("有效期至", "Valid to"),
    },
    required=("code", "name", "range"),
    take=_take_standard,
)
