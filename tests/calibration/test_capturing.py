"""What becomes of a reading that a bench sends."""

from datetime import timedelta
from itertools import count

import pytest
from django.utils import timezone

from calibration import capturing
from calibration.assessment import Assessment
from calibration.desk import Change, NeedsReason, save_cells
from calibration.models import Record
from calibration.worksheet import Worksheet
from instruments import captures
from instruments.models import Bench, Channel, StandardCertificate
from lab.refusals import Refused
from notation.text import BadInput
from suyuan_agent import protocol
from tests.building import example, run_jobs
from tests.instruments.benches import paired_bench

BANDS = [{"kind": "mpe", "absolute": "0.05"}]
sequence = count(1)


class Rig:
    """A gravimetric draft in kg, with its mass column bound to a balance."""

    def __init__(self, world):
        file = example("made-up/peristaltic-pump")
        self.world, self.record = world, world.draft(file | {"items": [file["items"][1]]})
        self.channel, _ = paired_bench(world.admin)
        self.standard = world.standard("(0~3100) g", BANDS)
        Channel.objects.update(standard=self.standard)
        Bench.objects.update(connection="open", heard_at=timezone.now() + timedelta(hours=1))
        self.item = self.sheet.items[0]
        self.address = f"{self.item.points[0]}.r1.mass"
        world.enter(self.record, {f"{self.item}.binding.mass": str(self.channel.pk)})

    @property
    def sheet(self):
        return Worksheet(Record.objects.get(pk=self.record.pk))

    def ask(self, address=None, **how):
        address = address or self.address
        asked = {"record_id": self.record.pk, "address": address, "seen": self.sheet.seen(address)}
        return capturing.request(**asked, by=self.world.technician, **{"mode": "stable"} | how)

    def answer(self, delivery, *values, unit="g", **more):
        readings = tuple(protocol.Reading("mass", value, unit, True, f"S S {value} {unit}") for value in values)
        outcome = protocol.Outcome(
            next(sequence), delivery.capture_id.hex, timezone.now().isoformat(), readings, **more
        )
        captures.store(self.channel.instrument.bench_id, "spool", outcome)
        run_jobs("record.deliver")
        delivery.refresh_from_db()
        return delivery.state


@pytest.fixture
def rig(world):
    return Rig(world)


def test_a_reading_is_converted_and_its_standard_enters_the_budget(rig):
    assert rig.answer(rig.ask(), "2959.90") == "entered"
    assert rig.sheet.text(rig.address) == "2.95990"
    assert Assessment(rig.sheet).file["items"][0]["points"][0]["standards"]["mass"][0]["absolute"] == "0.00005"


def test_a_unit_of_the_wrong_kind_never_becomes_a_reading(rig):
    delivery = rig.ask()
    assert rig.answer(delivery, "2959.90", unit="kPa") == "set_aside"
    assert "kPa" in delivery.note["en"]
    assert rig.sheet.text(rig.address) == "2.95992"


def test_a_timed_run_fills_the_amount_and_its_time(rig):
    delivery = rig.ask(mode="timed", duration=90)
    rig.answer(delivery, "10.00", "2970.00", difference="2960.00", elapsed="90.153")
    assert [rig.sheet.text(rig.address.replace("mass", key)) for key in ("mass", "time")] == ["2.96000", "90.153"]
    assert any("computer's clock" in one.text.en for one in Assessment(rig.sheet).at_level("warning"))


def test_a_captured_value_is_replaced_only_with_a_reason(world, rig):
    rig.answer(rig.ask(), "2959.90")

    def overtype(reason):
        change = Change(rig.address, "2.96", rig.sheet.seen(rig.address), reason)
        return save_cells(record_id=rig.record.pk, changes=[change], by=world.technician)[1][0].status

    with pytest.raises(NeedsReason):
        rig.ask()
    assert (overtype(" "), overtype("a drop fell")) == ("needs_reason", "saved")
    assert "a drop fell" in [one["reason"] for one in world.submit(rig.record).frozen["changes"]]


def test_a_reading_after_submission_is_kept_and_flagged_and_changes_nothing(world, as_person, rig):
    delivery = rig.ask()
    snapshot = world.submit(rig.record).snapshot_id
    assert rig.answer(delivery, "2959.11") == "set_aside"
    assert (rig.sheet.text(rig.address), rig.sheet.record.snapshot_id) == ("2.95992", snapshot)
    page = as_person(world.verifier).get(f"/records/{rig.record.pk}").text
    assert "2959.11 g" in page
    assert "arrived after the record was submitted" in page


def test_a_reading_does_not_overwrite_what_was_typed_while_it_was_on_its_way(world, rig):
    delivery = rig.ask()
    world.enter(rig.record, {rig.address: "2.97"})
    assert (rig.answer(delivery, "2959.11"), rig.sheet.text(rig.address)) == ("set_aside", "2.97")


def test_a_cell_takes_one_capture_at_a_time_until_it_is_cancelled(world, rig):
    first = rig.ask()
    with pytest.raises(Refused, match="under way"):
        rig.ask()
    capturing.cancel(record_id=rig.record.pk, address=rig.address, by=world.technician)
    assert rig.answer(first, "2959.11") == "set_aside"
    assert rig.answer(rig.ask(), "2959.22") == "entered"


def test_an_expired_standard_can_be_neither_bound_nor_captured_from(world, rig):
    StandardCertificate.objects.filter(standard=rig.standard).update(valid_to=world.today - timedelta(1))
    with pytest.raises(BadInput, match="no certificate that is valid"):
        rig.ask()
    other = Worksheet(world.draft("made-up/units"))
    change = Change(f"{other.items[0]}.binding.mass", str(rig.channel.pk), 0)
    assert save_cells(record_id=other.record.pk, changes=[change], by=world.technician)[1][0].status == "refused"


def test_the_budget_cannot_be_another_standards_than_the_one_that_gave_the_reading(world, rig):
    rig.answer(rig.ask(), "2959.90")
    better = world.standard("(0~3100) g", [{"kind": "mpe", "absolute": "0.001"}])
    world.enter(rig.record, {f"{rig.item}.standard.mass": str(better.pk)})
    with pytest.raises(Refused, match="a reading came from"):
        world.submit(rig.record)


def test_the_rooms_conditions_can_be_captured_and_their_standard_is_certified(world, rig):
    barometer = world.standard("(800~1100) hPa", BANDS)
    channel = Channel.objects.create(instrument=rig.channel.instrument, key="pressure", standard=barometer)
    key = next(field.key for field in rig.sheet.fields if field.environment and field.unit == "kPa")
    world.enter(rig.record, {f"binding.{key}": str(channel.pk)})
    rig.answer(rig.ask(f"field.{key}"), "1013.2", unit="hPa")
    frozen = world.submit(rig.record).frozen
    assert frozen["file"]["fields"][key] == "101.32"
    assert barometer.code in frozen["standard_ids"]
