import json
import re
from pathlib import Path

import pytest

from suyuan_agent import protocol

DOCS = Path(__file__).parents[2] / "docs"
CAPTURE = {"type": "capture", "id": "8f14e45f", "instrument": "7"}


def test_the_documented_outcome_is_what_the_agent_writes():
    documented = re.search(r"```json\n(.*?)```", (DOCS / "bench-protocol.md").read_text("utf-8"), re.DOTALL)[1]
    assert json.loads(protocol.encode(protocol.decode_from_agent(documented))) == json.loads(documented)


def test_keys_of_a_later_version_are_ignored():
    assert protocol.decode_from_site(json.dumps(CAPTURE | {"colour": 1})) == protocol.Capture("8f14e45f", "7")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"count": 101}, "capture.count"),
        ({"count": True}, "capture.count"),
        ({"timeout": float("nan")}, "capture.timeout"),
        ({"id": "a b"}, "capture.id"),
        ({"mode": "timed"}, "duration"),
        ({"type": "outcome"}, "type"),
    ],
)
def test_a_wrong_message_is_refused_by_its_field(change, words):
    with pytest.raises(protocol.ProtocolError, match=words):
        protocol.decode_from_site(json.dumps(CAPTURE | change))


@pytest.mark.parametrize("page", ["agent.md", "agent.zh.md"])
@pytest.mark.parametrize("driver", protocol.CATALOGUE.values(), ids=protocol.CATALOGUE)
def test_the_manual_gives_each_drivers_line_channels_and_options(page, driver):
    text = (DOCS / page).read_text("utf-8")
    rows = "".join(re.findall(rf"^\| `{driver.key}` .*", text, re.MULTILINE))
    line = driver.line
    assert f"{line.baud} {line.data_bits}{line.parity}{line.stop_bits}" in rows
    names = [*driver.channels, *(option.key for option in driver.options if not option.key.endswith("_seconds"))]
    assert [name for name in names if f"`{name}`" not in rows] == []
