"""The example record files, whole and item by item."""

import json
from copy import deepcopy
from pathlib import Path

from calibration.specifications.registry import BUILT_IN

EXAMPLES = Path(__file__).parents[2] / "examples"
PATHS = sorted(path for path in EXAMPLES.glob("*/*.json") if not path.name.endswith(".expected.json"))


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


# Each of the 23 methods in a file of its own, by "specification/item/method".
ONE_ITEM = {
    f"{file['specification']}/{item['item']}/{item['method']}": file | {"items": [item]}
    for file in (example(f"made-up/{key}") for key in BUILT_IN)
    for item in file["items"]
}


def one_item(name, **changes):
    file = deepcopy(ONE_ITEM[name])
    file["items"][0] |= changes
    return file
