import copy
from decimal import Decimal
from pathlib import Path

import pytest
from lxml import etree

from calibration.models import ScopeRange
from calibration.starting import amend
from certificates import dcc
from certificates.dcc.units import dsi, spelling
from certificates.models import Certificate
from notation.units import UNITS
from tests.building import ONE_OF_EACH, TABLE_C1, example

SCHEMA = Path(__file__).parents[3] / "shared" / "dcc" / "schema" / "dcc" / "v3.3.0.xsd"
NAMES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
OFFLINE = etree.XMLParser(no_network=True, resolve_entities=False)
AWKWARD = 'a\x00\x0b<b>&"]]>\ud800\uffff  c\n'


def contents_of(record):
    return Certificate.objects.get(record=record).contents()


def built(contents):
    return etree.fromstring(dcc.build(contents), OFFLINE)


def find(element, path):
    return element.xpath(path, namespaces=NAMES)


def listed(element, path):
    return " ".join(find(element, f"{path}/text()")).split()


def column(result, key, part="si:valueXMLList"):
    return listed(result, f".//dcc:list/dcc:quantity[@refType='suyuan_{key}']/si:realListXMLList/{part}")


def judged(world, limit):
    file = example("made-up/peristaltic-pump")
    file["items"] = [item | {"conformity": {"rule": "jjf-1094", "limit": limit}} for item in file["items"][:1]]
    return contents_of(world.approved(file))


def in_other_units(world):
    file = example("made-up/drug-pump")
    occlusion = next(item for item in file["items"] if item["item"] != "flow-error")
    file["items"] = [occlusion | {"units": {"setting": "mmHg", "pressure": "kPa"}}]
    return contents_of(world.approved(file))


def with_awkward_text(contents):
    contents = copy.deepcopy(contents)
    file = contents["file"]
    for described in (file["device"], file["customer"], *file["standards"]):
        described.update(dict.fromkeys(described.keys() - {"code"}, AWKWARD))
    contents["signatory"] = {"name": "\x00", "title": " "}
    contents["sampling"] = file["calibration"]["place"] = AWKWARD
    return contents


def accredited(world, high):
    """Table C.1 has points at 4, 10 and 20 L/min, whose U is below 0.2 % only at the first."""
    world.laboratory.accreditation = "示例 L0000"
    world.laboratory.save()
    ScopeRange.objects.all().delete()
    ScopeRange.objects.create(specification="peristaltic-pump", item="flow-error", low="1", high=high, percent="0.2")
    return contents_of(world.approved())


def amendment(world):
    original = world.issued()
    draft = world.fill_in(amend(record_id=original.pk, by=world.technician, why="型号写错"))
    return original.certificate, contents_of(world.approve(world.verify(world.submit(draft))))


@pytest.mark.skipif(not SCHEMA.exists(), reason=f"The DCC schema is PTB's, and not in this repository: {SCHEMA}")
def test_one_of_each_specification_is_valid_by_the_schema(world):
    schema = etree.XMLSchema(etree.parse(str(SCHEMA), OFFLINE))
    cases = [contents_of(world.approved(name, device=world.device(interval_months=12))) for name in ONE_OF_EACH]
    cases += [with_awkward_text(cases[0]), judged(world, "1"), in_other_units(world), amendment(world)[1]]
    for contents in (*cases, accredited(world, "20")):
        schema.assertValid(built(contents))


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_every_result_is_there_as_reported_and_keeps_the_rules_that_the_schema_cannot_check(world, name):
    contents = contents_of(world.approved(name))
    root = built(contents)
    results = find(root, "//dcc:measurementResult")
    for item, result in zip(contents["results"]["items"], results, strict=True):
        for key in {"setting", "value", *item["certificate"]} - {"U", "limit"}:
            assert column(result, key) == [point["shown"][key] for point in item["points"] if key in point["shown"]]
        expanded = column(result, "value", "/si:valueExpandedMUXMLList")
        assert expanded == [point["reported"]["U"] for point in item["points"]]
        assert find(result, "dcc:usedMethods") and find(result, "dcc:influenceConditions")
    for table in find(root, "//dcc:list"):
        lists = find(table, ".//si:valueXMLList | .//si:expandedMUXMLList/*")
        assert len({len(one.text.split()) for one in lists}) == 1
    assert all(Decimal(number).is_finite() for number in listed(root, "//si:valueXMLList"))
    assert all(unit.startswith("\\") for unit in listed(root, "//si:unitXMLList"))
    for translated in find(root, "//*[dcc:content/@lang]"):
        assert find(translated, "dcc:content/@lang") == ["zh", "en"]
    codes = find(root, "//dcc:measuringEquipment//*[dcc:issuer='calibrationLaboratory']/dcc:value/text()")
    assert codes == [one["code"] for one in contents["file"]["standards"]]
    assert not find(root, "//dcc:conformityXMLList | //dcc:previousReport")


def test_the_printed_example_reads_as_the_specification_has_it(world):
    root, expected = built(contents_of(world.approved(TABLE_C1))), example(f"{TABLE_C1}.expected")
    points = expected["items"][0]["points"]
    assert column(root, "value") == [point["reported"]["value"] for point in points]
    assert column(root, "value", "si:unitXMLList") == [r"\percent"]
    humidity = find(root, "//dcc:influenceCondition//dcc:quantity[@refType='suyuan_humidity']")[0]
    assert listed(humidity, ".//si:unitXMLList") == [r"\percent"]
    assert find(humidity, "dcc:name/*[@lang='en']/text()") == ["Relative humidity (%RH)"]


def test_the_coverage_probability_is_what_k_covers_at_the_degrees_of_freedom(world):
    contents = contents_of(world.approved())
    point = contents["results"]["items"][0]["points"][0]
    contents["results"]["items"][0]["points"] = [point | {"dof": dof} for dof in (2, None)]
    assert column(built(contents), "value", "/si:coverageProbabilityXMLList") == ["0.816", "0.954"]


def test_a_verdict_is_stated_for_its_own_point_and_undetermined_in_words_only(world):
    contents = judged(world, "1")
    item = contents["results"]["items"][0]
    verdicts = {"pass": "Pass", "conditional-fail": "Conditional fail", "undetermined": "Undetermined"}
    first = item["points"][0]
    item["points"] = [
        first | {"conformity": first["conformity"] | {"verdict": verdict, "text": {"zh": "示例", "en": words}}}
        for verdict, words in verdicts.items()
    ]
    decided, undecided = find(built(contents), "//dcc:list")
    assert listed(decided, ".//dcc:conformityXMLList") == ["pass", "conditionalFail"]
    assert column(decided.getparent(), "limit") == ["1"] * 3
    assert listed(decided, ".//dcc:convention") == ["jjf-1094"]
    assert not find(undecided, ".//dcc:conformityXMLList")
    assert find(undecided, ".//dcc:declaration/*[@lang='en']/text()") == ["Undetermined"]


def test_a_unit_from_outside_the_si_is_declared_and_given_beside_its_equivalent(world):
    contents = in_other_units(world)
    root = built(contents)
    in_si, reported = find(root, "//dcc:quantity[@refType='suyuan_value']/si:hybrid/*")
    assert listed(reported, "si:valueXMLList") == [
        point["shown"]["value"] for point in contents["results"]["items"][0]["points"]
    ]
    assert (listed(in_si, "si:unitXMLList"), listed(reported, "si:unitXMLList")) == ([r"\pascal"], ["|mmHg"])
    for part in ("si:valueXMLList", ".//si:valueExpandedMUXMLList"):
        pascals = [133.322387415 * float(one) for one in listed(reported, part)]
        assert list(map(float, listed(in_si, part))) == pytest.approx(pascals)
    assert find(root, "//dcc:statement/dcc:nonSIUnit/text()") == ["|mmHg"]


def test_a_cmc_is_reported_as_such_and_accreditation_is_claimed_only_inside_the_scope(world):
    root, claim = built(accredited(world, "20")), "//dcc:statement[@refType='suyuan_accreditation']"
    assert column(root, "value", "/si:valueExpandedMUXMLList") == ["0.26", "0.25", "0.20"]
    assert "At 4 L/min the accredited CMC" in find(root, "string(//*[@refType='suyuan_cmc'])")
    assert "示例 L0000" in find(root, f"string({claim})")
    assert not find(built(accredited(world, "10")), claim)


def test_a_fitted_line_has_a_slope_in_the_quotient_of_its_units(world):
    contents = contents_of(world.approved("printed/peristaltic-pump-flow-at-speed"))
    (item,) = contents["results"]["items"]
    (slope,) = find(built(contents), "//dcc:quantity[@refType='suyuan_fit_b']")
    assert (item["columns"]["value"]["unit"], item["columns"]["setting"]["unit"]) == ("L/min", "r/min")
    assert listed(slope, "si:realListXMLList/*") == [item["fit_shown"]["b"], r"\litre"]


def test_an_amendment_names_its_predecessor_with_the_hash_of_its_dcc(world):
    earlier, contents = amendment(world)
    root = built(contents)
    assert listed(root, "//dcc:replacedUniqueIdentifier") == [earlier.number]
    assert listed(root, "//dcc:previousReport/dcc:value") == [earlier.dcc.sha256]
    assert "型号写错" in find(root, "string(//dcc:statement[@refType='suyuan_amendment'])")


def test_text_stays_text_and_internal_notes_stay_out(world):
    record = world.enter(world.draft(), {"record.notes": "内部备注"})
    contents = with_awkward_text(contents_of(world.approve(world.verify(world.submit(record)))))
    assert listed(built(contents), "//dcc:item/dcc:model") == ["a", '<b>&"]]>', "c"]
    assert contents["notes"] == "内部备注"
    assert "内部备注" not in dcc.build(contents).decode()


@pytest.mark.parametrize(
    ("symbol", "spelled"),
    [
        ("mL/h", r"\milli\litre\hour\tothe{-1}"),
        ("m³/h", r"\metre\tothe{3}\hour\tothe{-1}"),
        ("r/min", r"\minute\tothe{-1}"),
        ("N·m", r"\newton\metre"),
        ("°C", r"\degreecelsius"),
        ("kg/m³", r"\kilogram\metre\tothe{-3}"),
        ("", r"\one"),
        ("(mL/min)/(r/min)", r"\milli\litre"),
        ("µS/cm", r"\micro\siemens\centi\metre\tothe{-1}"),
        ("W/(m²·K)", r"\watt\metre\tothe{-2}\kelvin\tothe{-1}"),
        ("°C⁻¹", r"\degreecelsius\tothe{-1}"),
        ("kΩ", r"\kilo\ohm"),
        ("pH", "|pH"),
        ("ct", "|ct"),
        ("mg/kg/h", "|mg/kg/h"),
        ("drops per min", "|drops_per_min"),
    ],
)
def test_a_symbol_is_spelled_in_d_si_or_marked_as_another_unit(symbol, spelled):
    assert spelling(symbol) == spelled


def test_only_customary_units_of_the_register_are_outside_the_si():
    customary = {"ct", "lb", "oz", "mbar", "bar", "mmHg", "mmH₂O", "psi", "kgf", "gf", "lbf", "lbf·in", "°F"}
    assert {symbol for symbol in UNITS if not dsi(symbol)} == customary
