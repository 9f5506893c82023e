import json
import re
import subprocess
import sys

import pytest

from calibration.specifications import evaluate
from calibration.specifications.registry import BUILT_IN
from suyuan.cli import main
from tests.calibration.specifications.example_files import EXAMPLES, PATHS, example
from uncertainty import report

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


@pytest.mark.parametrize("path", PATHS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_example_gives_its_right_results(path, capsys):
    assert main(["compute", str(path), "--json"]) == 0
    results = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert_agrees(results, json.loads(path.with_suffix(".expected.json").read_text()))


def test_the_examples_cover_all_15_items_and_23_methods():
    declared = {
        (key, item.key, method.key) for key, spec in BUILT_IN.items() for item in spec.items for method in item.methods
    }
    files = [json.loads(path.read_text()) for path in PATHS]
    assert {
        (file["specification"], item["item"], item["method"]) for file in files for item in file["items"]
    } == declared
    assert (len({one[:2] for one in declared}), len(declared)) == (15, 23)


def test_compute_prints_results_and_budgets_without_loading_django():
    path = EXAMPLES / "printed" / "peristaltic-pump-flow-error.json"
    script = (
        "import sys; from suyuan.cli import main; main(sys.argv[1:]);"
        "print({'django', 'numpy', 'scipy'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, "compute", str(path)], encoding="utf-8")
    lines = [line.split() for line in printed.splitlines()]
    assert ["20", "1.03", "0.26", "±5", "0.21"] in lines
    assert printed.count("Budget at") == 3
    assert lines[-1] == ["set()"]


@pytest.mark.parametrize(
    ("key", "reading", "cause"),
    [
        ("volume", "ten", "is not a number"),
        ("volume", "-10.0136", "must be above 0"),
        ("volume", float("nan"), "is not a number"),
        ("time", "0", "must be above 0"),
        ("time", float("inf"), "is not a number"),
        ("time", None, "is missing"),
        ("temperature", "-300", "must be above -273.15"),
    ],
)
def test_a_bad_reading_is_named_by_item_point_and_run(key, reading, cause, tmp_path, capsys):
    file = example("printed/peristaltic-pump-flow-error")
    file["items"][0]["points"][1]["runs"][2][key] = reading
    (path := tmp_path / "record.json").write_text(json.dumps(file))
    assert main(["compute", str(path)]) == 1
    out, err = capsys.readouterr()
    assert f"item 1 (flow-error), point 2, run 3, {key}: " in err and cause in err
    assert (out, err.count("\n")) == ("", 1)
    assert main(["compute", str(path), "--language", "zh"]) == 1
    assert "第 2 点，第 3 次" in capsys.readouterr().err


def test_full_width_digits_stray_spaces_and_plain_numbers_are_ordinary_input():
    file = example("printed/peristaltic-pump-flow-error")
    clean = evaluate(file)["items"][0]["points"][0]
    file["items"][0]["points"][0]["runs"][1] = {
        "volume": "５０．０２８４",
        "temperature": " 18.2\u3000",
        "time": 151.37,
    }
    assert evaluate(file)["items"][0]["points"][0] == clean


def test_the_manuals_examples_are_true():
    page = (EXAMPLES.parents[1] / "docs" / "computation.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    exec(blocks["python"], {})
    point = evaluate(json.loads(blocks["json"]))["items"][0]["points"][0]
    assert (point["reported"], point["conformity"]["verdict"]) == ({"value": "-0.4", "U": "2.0"}, "pass")
    roundings = re.findall(r"^\| ([-\d.]+), ([\d.]+) \| ([\d.]+), ([\d.]+) \|$", page, re.MULTILINE)
    assert len(roundings) == 4 and all(report(float(row[0]), float(row[1])) == row[2:] for row in roundings)
