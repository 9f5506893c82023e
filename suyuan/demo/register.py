"""The sample laboratory's profile, people, customers, standards and accredited scope. All of it is invented."""

from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from django.contrib.auth.hashers import make_password

from calibration.models import ScopeRange
from calibration.specifications.registry import specifications
from instruments.models import Check, Standard, StandardCertificate
from lab import audit
from lab.models import Authorisation, Customer, Laboratory, Role, User
from lab.views.accounts import DEMO_PASSWORD
from notation.ranges import parse_range

YEARS = 4
LONG_AGO = timedelta(365 * YEARS)


class People(NamedTuple):
    technician: User
    verifier: User
    signatory: User
    quality: User
    hospital: Customer
    factory: Customer


class Sample(NamedTuple):
    """A standard with a certificate a year, the last of which has `days_left`. `errors` are what each one found."""

    code: str
    name: str
    name_en: str
    span: str
    band: dict[str, str]
    days_left: int
    check_days: int | None = None
    errors: tuple[str, ...] = ()
    errors_at: str = ""
    gap_days: int = 0


def mpe(**figures: str) -> dict[str, str]:
    return {"kind": "mpe", **figures}


def expanded(**figures: str) -> dict[str, str]:
    return {"kind": "expanded", "k": "2", **figures}


MEASURES = Sample("BZ-01", "标准金属量器组", "Set of metal measures", "(1～100) L", mpe(percent="0.025"), 300)
THERMOMETER = Sample(
    "BZ-02", "数字温度计", "Digital thermometer", "(0～50) °C", mpe(absolute="0.2"), 280, 120,
    ("0.03", "0.05", "0.04", "0.05"), "20",
)  # fmt: skip
STOPWATCH = Sample("BZ-03", "电子秒表", "Stopwatch", "(0～36000) s", mpe(absolute="0.1"), 290)
BALANCE = Sample("BZ-04", "电子天平", "Balance", "(0～3100) g", mpe(absolute="0.1"), 85)
HYDROMETER = Sample("BZ-05", "标准密度计", "Hydrometer", "(640～1500) kg/m³", mpe(absolute="0.5"), 210)
TACHOMETER = Sample(
    "BZ-06", "转速表", "Tachometer", "(20～8000) r/min", mpe(absolute="0.1", percent="0.05"), 24, gap_days=45
)
FINE_BALANCE = Sample(
    "BZ-07", "分析天平", "Analytical balance", "(0～210) g", mpe(absolute="0.0005"), 240, None,
    ("0.00002", "0.00006", "0.00015", "0.00036"), "100",
)  # fmt: skip
FINE_THERMOMETER = Sample("BZ-08", "精密温度计", "Precision thermometer", "(0～30) °C", mpe(absolute="0.1"), 190)
WATER_METER = Sample(
    "BZ-09", "水流量标准装置", "Water flow standard", "(0.5～55) m³/h", expanded(percent="0.15"), 170, 90
)
GAS_METER = Sample(
    "BZ-10", "气体流量标准装置", "Gas flow standard", "(0.1～200) L/min", expanded(percent="0.25"), 175, 180
)
GAUGE = Sample("BZ-11", "数字压力计", "Digital pressure gauge", "(-100～600) kPa", mpe(absolute="0.05"), 230)
BAROMETER = Sample("BZ-12", "数字气压计", "Barometer", "(80～110) kPa", mpe(absolute="0.25"), 260)
MICROMANOMETER = Sample("BZ-13", "数字微压计", "Micromanometer", "(-2500～2500) Pa", mpe(absolute="0.3"), 150)
DYNAMOMETER = Sample("BZ-14", "标准测力仪", "Standard dynamometer", "(1～100) N", mpe(percent="0.3"), 52)
TORQUE_METER = Sample("BZ-15", "标准扭矩仪", "Standard torque meter", "(0.01～1) N·m", mpe(percent="0.3"), 140)
ANALYSER = Sample("BZ-16", "输液泵分析仪", "Infusion analyser", "(0.01～110) mL/h", mpe(percent="2.0"), -12)
STANDARDS = (
    *(MEASURES, THERMOMETER, STOPWATCH, BALANCE, HYDROMETER, TACHOMETER, FINE_BALANCE, FINE_THERMOMETER),
    *(WATER_METER, GAS_METER, GAUGE, BAROMETER, MICROMANOMETER, DYNAMOMETER, TORQUE_METER, ANALYSER),
)
THERMOMETER_CHECKS = (3, 5, 2, 6, 4, 3, 7, 5, 4, 6, 3, 5)  # hundredths of a degree above 20 °C

# Appendix C of the drug pump's specification gives its CMC by the volume of a run, which lasts an hour.
DRUG_PUMP_CMC = (("0.01", "0.05", "1.0"), ("0.05", "1", "0.4"), ("1", "10", "0.2"), ("10", "100", "0.2"))


def set_up_laboratory(site_url: str) -> Laboratory:
    laboratory = Laboratory(
        pk=1,
        name="示例计量校准实验室",
        name_en="Sample Calibration Laboratory",
        address="示例省示例市示例路 1 号",
        address_en="1 Sample Road, Sample City",
        phone="000-00000000",
        email="laboratory@example.org",
        site_url=site_url,
        accreditation="示例 L0000",
    )
    return audit.save(laboratory, by=None)


def add_people(today: date) -> People:
    password = make_password(DEMO_PASSWORD)

    def person(username: str, name: str, title: str = "", **facts: object) -> User:
        user = User(
            username=username, name=name, title=title, email=f"{username}@example.org", password=password, **facts
        )
        # Checking a password is slow by design, and these people sign many times.
        user.check_password = cache(user.check_password)  # type: ignore[method-assign]
        return audit.save(user, by=None)

    technician = person("technician", "示例校准员", "助理工程师", technician=True)
    verifier = person("verifier", "示例核验员", "工程师", verifier=True)
    signatory = person("signatory", "示例批准人", "高级工程师", signatory=True)
    quality = person("quality", "示例质量负责人", quality_manager=True)
    admin = person("admin", "示例管理员", administrator=True)
    hospital = audit.save(
        Customer(name="示例医院", address="示例省示例市示例街 2 号", email="hospital@example.org"), by=admin
    )
    factory = audit.save(
        Customer(name="示例制药厂", address="示例省示例市示例大道 3 号", email="factory@example.org"), by=admin
    )
    person("customer", "示例医院联系人", customer=hospital)
    person("customer2", "示例制药厂联系人", customer=factory)

    begun, renewed = today - LONG_AGO, today - timedelta(100)
    authorisations = [
        *(
            Authorisation(user=technician, role=Role.TECHNICIAN, specification=key, valid_from=begun)
            for key in specifications()
        ),
        Authorisation(user=verifier, role=Role.VERIFIER, valid_from=begun),
        Authorisation(user=signatory, role=Role.SIGNATORY, valid_from=begun, valid_to=renewed - timedelta(1)),
        Authorisation(user=signatory, role=Role.SIGNATORY, valid_from=renewed, valid_to=renewed + LONG_AGO),
    ]
    for authorisation in authorisations:
        audit.save(authorisation, by=quality)
    return People(technician, verifier, signatory, quality, hospital, factory)


def add_standards(people: People, today: date) -> None:
    for sample in STANDARDS:
        _add_standard(sample, people.quality, today)
    for earlier, above in enumerate(reversed(THERMOMETER_CHECKS)):
        measured = f"20.{above:02}"
        add_check(THERMOMETER, today - timedelta(10 + 100 * earlier), "20.00", measured, "0.2", people.technician)


def _add_standard(sample: Sample, by: User, today: date) -> None:
    number = sample.code.removeprefix("BZ-")
    standard = Standard(
        code=sample.code,
        name=sample.name,
        name_en=sample.name_en,
        model=f"示例-{number}",
        serial=f"SL00{number}",
        range=sample.span,
        check_days=sample.check_days,
    )
    audit.save(standard, by=by)
    for year in range(YEARS):
        before_gap = sample.gap_days if year < YEARS - 1 else 0
        last_day = today + timedelta(sample.days_left - 365 * (YEARS - 1 - year) - before_gap)
        first_day = last_day - timedelta(364)
        certificate = StandardCertificate(
            standard=standard,
            issuer="示例省计量科学研究院" if int(number) % 3 else "示例市计量检测所",
            number=f"示例{first_day:%Y%m}-{number}",
            valid_from=first_day,
            valid_to=last_day,
            unit=parse_range(sample.span).unit.symbol,
            bands=[sample.band],
            error=sample.errors[year] if sample.errors else "",
            error_at=sample.errors_at,
        )
        audit.save(certificate, by=by)


def registered(sample: Sample) -> Standard:
    return Standard.objects.get(code=sample.code)


def add_check(sample: Sample, day: date, known: str, measured: str, limit: str, by: User) -> Check:
    standard = registered(sample)
    check = Check(
        standard=standard, on=day, unit=standard.span.unit.symbol, known=known, measured=measured, limit=limit, by=by
    )
    return audit.save(check, by=by)


def add_scope(by: User) -> None:
    for low, high, percent in DRUG_PUMP_CMC:
        row = ScopeRange(
            specification="drug-pump", item="flow-error", method="gravimetric", low=low, high=high, percent=percent
        )
        audit.save(row, by=by)
