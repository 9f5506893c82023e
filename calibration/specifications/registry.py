"""The five specifications that come with the product, and those that other packages add."""

from collections.abc import Container
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from calibration.specifications import drug_pump, gas_sampler_calibrator, luer_tester, metering_pump, peristaltic_pump
from calibration.specifications.declaration import Specification
from calibration.specifications.proofreading import mistakes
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
        added = _load(entry, found)
        found[added.key] = added
    return found


def _load(entry: EntryPoint, taken: Container[str]) -> Specification:
    try:
        added = entry.load()
    except Exception as error:  # another package's code can fail in any way
        fault = f"{type(error).__name__}: {error}"
    else:
        if not isinstance(added, Specification) or added.key in taken:
            fault = "it must be a Specification with a new key"
        elif not (fault := next(mistakes(added), "")):
            return added
    cause = Text(
        "另行安装的校准规范 {name} 无法使用：{fault}", "the added specification {name} cannot be used: {fault}"
    )
    raise BadInput(cause.fill(name=entry.value, fault=fault))


def specification(key: object) -> Specification:
    if isinstance(key, str) and (known := BUILT_IN.get(key) or specifications().get(key)):
        return known
    cause = Text("没有校准规范{key}；可选：{keys}", "there is no specification {key}; choose from {keys}")
    raise BadInput(cause.fill(key=quoted(key), keys=", ".join(specifications())))
