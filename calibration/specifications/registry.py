"""The five specifications that come with the product, and those that other packages add."""

from functools import cache
from importlib.metadata import entry_points

from calibration.specifications import drug_pump, gas_sampler_calibrator, luer_tester, metering_pump, peristaltic_pump
from calibration.specifications.declaration import Specification
from notation.text import BadInput, Text, quoted

ENTRY_POINT_GROUP = "suyuan.specifications"
BUILT_IN = {
    module.SPECIFICATION.key: module.SPECIFICATION
    for module in (peristaltic_pump, metering_pump, drug_pump, gas_sampler_calibrator, luer_tester)
}


@cache
def specifications() -> dict[str, Specification]:
    found: dict[str, Specification] = dict(BUILT_IN)
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        added = entry.load()
        if not isinstance(added, Specification) or added.key in found:
            cause = Text(
                "入口点 {name} 应给出一个键未被占用的规范",
                "the entry point {name} must be a Specification with a new key",
            )
            raise BadInput(cause.fill(name=entry.name))
        found[added.key] = added
    return found


def specification(key: object) -> Specification:
    if isinstance(key, str) and (known := BUILT_IN.get(key) or specifications().get(key)):
        return known
    cause = Text("没有校准规范{key}；可选：{keys}", "there is no specification {key}; choose from {keys}")
    raise BadInput(cause.fill(key=quoted(key), keys=", ".join(specifications())))
