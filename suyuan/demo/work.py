"""The sample laboratory's work: something for every page to show, and two drafts for a newcomer to finish."""

from datetime import timedelta

from calibration import incident_notices, incidents, starting, workflow
from calibration.models import Impact, Incident, Record
from calibration.worksheet import Worksheet
from certificates.withdrawal import withdraw
from instruments.models import Channel, Device
from lab import mail
from lab.views.accounts import DEMO_PASSWORD
from notation.text import Text
from suyuan.demo import readings, register
from suyuan.demo.clerk import Clerk
from suyuan.demo.readings import PERISTALTIC_FIELDS, Json, Readings

PERISTALTIC, METERING, DRUG, GAS, LUER = (
    "peristaltic-pump",
    "metering-pump",
    "drug-pump",
    "gas-sampler-calibrator",
    "luer-tester",
)

TYPING_HINT = Text(
    "从这里开始：在 {record} 中录入规范的表 C.1。20 L/min 的三次读数（L、°C、s）："
    "50.0473、18.1、151.63；50.0284、18.2、151.37；50.0748、18.2、152.04。其余两点可录入或删除，然后提交。",
    "Start here: type table C.1 of the specification into {record}. The runs at 20 L/min (L, °C, s) are "
    "50.0473, 18.1, 151.63; 50.0284, 18.2, 151.37; 50.0748, 18.2, 152.04. "
    "Fill in or remove the other two points, then submit.",
)
CAPTURE_HINT = Text(
    "{record} 连接着一台模拟天平：点击“质量”单元格，按 F8 采集。",
    "{record} is bound to a simulated balance: click a cell of the mass and press F8 to capture it.",
)


def three_years_of_a_pump(clerk: Clerk, read: Readings) -> Device:
    """Its tube wears, and the error creeps towards that of table C.1."""
    pump = clerk.device(clerk.people.hospital, PERISTALTIC, "RB20", "(1～20) L/min; (20～600) r/min", 12)
    for years, (top, middle, low) in {3: (0.6, 0.4, 0.45), 2: (0.8, 0.55, 0.5), 1: (0.95, 0.8, 0.6)}.items():
        flow = read.flow_by_volume({20: top, 10: middle, 4: low})
        clerk.approve(clerk.draft(pump, PERISTALTIC, PERISTALTIC_FIELDS, flow, days_ago=365 * years - 20))
    return pump


def an_amended_certificate(clerk: Clerk, read: Readings) -> None:
    pump = clerk.device(clerk.people.hospital, PERISTALTIC, "RB2", "(0.1～2) L/min; (20～600) r/min", 12)
    items = (
        read.flow_by_mass({2: 1.2, 1: 0.9, 0.4: 1.5}),
        read.speed({600: -0.3, 300: -0.3, 120: -0.4}),
        read.flow_at_speed({600: 1.2, 450: 1.0, 300: 0.9, 150: 1.3, 60: 1.6}),
    )
    original = clerk.issue(clerk.draft(pump, PERISTALTIC, PERISTALTIC_FIELDS, *items, days_ago=30))
    amendment = starting.amend(record_id=original.record_id, by=clerk.people.technician, why="泵管型号抄录有误（示例）")
    changes = {"field.tube": "示例-18#", "record.changed": "泵管型号由“示例-82#”改为“示例-18#”，校准结果不变"}
    clerk.approve(clerk.enter(amendment, changes))


def the_other_specifications(clerk: Clerk, read: Readings) -> None:
    hospital, factory = clerk.people.hospital, clerk.people.factory
    drug_pump = clerk.device(hospital, DRUG, "ZY100", "(0.1～100) mL/h; (40～100) kPa", 12)
    flow = read.drug_flow({0.5: 1.6, 5: 1.9, 50: 1.4})
    clerk.approve(clerk.draft(drug_pump, DRUG, readings.DRUG_FIELDS, flow, days_ago=18))

    calibrator = clerk.device(factory, GAS, "QC120", "(80～120) L/min; (-2500～2500) Pa")
    items = [
        read.pressure("differential-pressure", (-2500, -1250, 0, 1250, 2500), 1, register.MICROMANOMETER),
        read.gas_flow({120: 1.4, 100: 1.3, 80: 1.1}, "as-found", coefficient="1.000"),
        read.gas_flow({120: 0.1, 100: 0.0, 80: -0.2}, "as-left", coefficient="0.987", previous_coefficient="1.000"),
    ]
    clerk.approve(clerk.draft(calibrator, GAS, readings.GAS_FIELDS, *items, days_ago=15))

    tester = clerk.device(factory, LUER, "LE50", "(0～50) N; (0～0.2) N·m; (0～400) kPa", 12)
    items = [
        read.load("force", "forward", 50, 2, register.DYNAMOMETER),
        read.load("torque", "clockwise", 0.2, 4, register.TORQUE_METER),
        read.pressure("pressure", (0, 100, 200, 300, 400), 1, register.GAUGE),
    ]
    clerk.approve(clerk.draft(tester, LUER, readings.LUER_FIELDS, *items, days_ago=9))


def a_standard_out_of_tolerance(clerk: Clerk, read: Readings) -> None:
    """The water flow standard reads high. One certificate stands, one is withdrawn, and one is left to decide."""
    people, standard = clerk.people, register.WATER_METER

    def draft(model: str, errors: dict[float, float], days_ago: int, **more: object) -> Record:
        pump = clerk.device(people.factory, METERING, model, f"({max(errors) / 10:g}～{max(errors):g}) m³/h")
        return clerk.draft(
            pump, METERING, readings.METERING_FIELDS, read.metered_flow(errors, **more), days_ago=days_ago
        )

    asked: Json = {"conformity": {"rule": "simple"}}
    for days_ago, measured in ((130, "5.002"), (60, "5.003")):
        register.add_check(standard, clerk.today - timedelta(days_ago), "5.000", measured, "0.008", people.technician)
    large = clerk.approve(draft("JL50", {50: 0.3, 25: 0.4, 10: 0.2}, 45, **asked))
    small = clerk.issue(draft("JL10", {10: 0.2, 5: 0.1, 2: -0.1}, 38))
    clerk.approve(draft("JL20", {20: 0.5, 10: 0.6, 4: 0.85}, 21, **asked))
    draft("JL30", {30: -0.2, 15: -0.3, 6: -0.1}, 3)
    failed = register.add_check(standard, clerk.today - timedelta(1), "5.000", "5.012", "0.008", people.technician)

    incident = Incident(
        standard=failed.standard,
        found_on=failed.on,
        since=clerk.today - timedelta(60),
        unit=failed.unit,
        absolute=f"{failed.difference:f}",
        description="期间核查不合格，零点漂移使示值偏高（示例）",
    )
    incidents.report(incident=incident, by=people.quality)
    incidents.evaluate(incident.pk)
    for certificate, decision, grounds in (
        (large, Impact.Decision.STANDS, "各点的变化均小于 U，判定不变（示例）"),
        (small, Impact.Decision.WITHDRAW, "小流量点的变化超过 U（示例）"),
    ):
        impact = incident.impacts.get(record=certificate.record_id)
        incidents.decide(
            impact_id=impact.pk, decision=decision, grounds=grounds, seen=incidents.basis(impact), by=people.quality
        )
    withdraw(
        certificate_id=small.pk, by=people.quality, password=DEMO_PASSWORD, reason="所用标准器事后发现超差（示例）"
    )
    incident_notices.tell(impact_id=impact.pk, by=people.quality)


def work_in_hand(clerk: Clerk, read: Readings) -> None:
    people = clerk.people

    def speeds(model: str, days_ago: int) -> Record:
        pump = clerk.device(people.factory, PERISTALTIC, model, "(20～600) r/min")
        return clerk.draft(
            pump, PERISTALTIC, PERISTALTIC_FIELDS, read.speed({600: -0.2, 300: -0.4, 120: -0.3}), days_ago=days_ago
        )

    workflow.discard(record_id=speeds("RB5", 6).pk, by=people.technician, reason="委托单位取消委托（示例）")
    returned = clerk.submit(speeds("RB6", 4))
    workflow.send_back(record_id=returned.pk, by=people.verifier, reason="请核对泵头型号（示例）")

    flagged = speeds("RB8", 1)
    middle = Worksheet(flagged).items[0].points[1]
    clerk.submit(clerk.enter(flagged, {f"{middle}.r2.speed": "310.2"}))  # two digits swapped, for the verifier to catch

    drug_pump = clerk.device(people.hospital, DRUG, "ZY50", "(0.1～50) mL/h; (40～100) kPa", 12)
    items = (read.drug_flow({2.5: -1.1, 25: -0.8}), read.occlusion({40: -6, 100: -5}))
    clerk.verify(clerk.draft(drug_pump, DRUG, readings.DRUG_FIELDS, *items, days_ago=2))


def drafts_for_a_newcomer(clerk: Clerk, pump: Device, balance: Channel) -> None:
    small = clerk.device(clerk.people.hospital, PERISTALTIC, "RB1", "(0.05～1) L/min", 12)
    live = clerk.draft(small, PERISTALTIC, PERISTALTIC_FIELDS, readings.awaiting_masses())
    clerk.enter(live, {f"{Worksheet(live).items[0]}.binding.mass": str(balance.pk)})
    typed = clerk.draft(pump, PERISTALTIC, PERISTALTIC_FIELDS, readings.awaiting_table_c1())
    for record, hint in ((live, CAPTURE_HINT), (typed, TYPING_HINT)):
        mail.notify([clerk.people.technician], f"demo.{record}", hint.fill(record=record), record.get_absolute_url())
