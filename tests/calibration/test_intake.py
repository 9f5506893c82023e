import pytest

from calibration.assessment import Assessment
from calibration.intake import record_from_file
from calibration.models import Record
from calibration.worksheet import Worksheet
from notation.text import BadInput
from tests.building import EXAMPLES, TABLE_C1, example

NAMES = sorted(f"{path.parent.name}/{path.stem}" for path in EXAMPLES.glob("*/*.json") if "expected" not in path.name)


def reported(results):
    return [[point["reported"] for point in item["points"]] for item in results["items"]]


@pytest.mark.parametrize("name", NAMES)
def test_an_example_keeps_its_results_through_the_database_and_the_snapshot(world, name):
    record = world.verified(name)
    assert reported(record.frozen["results"]) == reported(example(f"{name}.expected"))


def test_a_frozen_record_file_comes_back_as_the_same_record(world):
    first = world.submitted("made-up/gas-sampler-calibrator")
    second = record_from_file(file=first.frozen["file"], device=first.device, by=world.technician)
    again = Assessment(Worksheet(second)).file
    assert (again["items"], again["fields"]) == (first.frozen["file"]["items"], first.frozen["file"]["fields"])


def test_a_standard_is_not_guessed_among_two_that_fit(world):
    file = example(TABLE_C1)
    world.register_standards(file)
    twin = world.standard("(0~3600) s", [{"kind": "mpe", "absolute": "0.1"}])

    def clock(file):
        sheet = Worksheet(record_from_file(file=file, device=world.device(), by=world.technician))
        return sheet.standard_at(sheet.items[0], sheet.items[0].points[0], "time")

    assert clock(file) is None
    assert clock(file | {"standards": [{"code": twin.code}]}) == twin


def test_a_bad_reading_names_its_place_and_makes_no_record(world):
    file = example(TABLE_C1)
    file["items"][0]["points"][1]["runs"][2]["time"] = "0"
    with pytest.raises(BadInput, match="point 2, run 3, time"):
        record_from_file(file=file, device=world.device(), by=world.technician)
    assert not Record.objects.exists()
