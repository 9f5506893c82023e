import json
from pathlib import Path

import pytest

from calibration.specifications import evaluate, record_file
from calibration.specifications.registry import BUILT_IN

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = sorted(path for path in EXAMPLES.glob("*/*.json") if not path.name.endswith(".expected.json"))
OPTIONAL = {"repeatability", "reference", "relative", "hysteresis", "percent_fs", "new_coefficient", "fit"}


def assert_agrees(actual, expected, where=""):
    if isinstance(expected, dict):
        assert OPTIONAL & actual.keys() == OPTIONAL & expected.keys(), where
        for key, value in expected.items():
            assert_agrees(actual[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        for index, (one, other) in enumerate(zip(actual, expected, strict=True)):
            assert_agrees(one, other, f"{where}[{index}]")
    elif isinstance(expected, str):
        assert actual == expected, where
    else:
        assert actual == pytest.approx(expected, rel=1e-6, abs=1e-9), where


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_example_gives_its_right_results(path):
    results = evaluate(record_file.load(path.read_bytes()))
    assert_agrees(
        json.loads(json.dumps(results, allow_nan=False)), json.loads(path.with_suffix(".expected.json").read_text())
    )


def test_the_examples_cover_all_15_items_and_23_methods():
    declared = {
        (key, item.key, method.key) for key, spec in BUILT_IN.items() for item in spec.items for method in item.methods
    }
    files = [json.loads(path.read_text()) for path in FILES]
    assert {
        (file["specification"], item["item"], item["method"]) for file in files for item in file["items"]
    } == declared
    assert (len({one[:2] for one in declared}), len(declared)) == (15, 23)
