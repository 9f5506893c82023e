"""What a laboratory lays over a result: the floor of its accredited CMC, and a statement of conformity on request."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple, cast

from calibration.specifications.declaration import Item
from notation.numbers import as_number
from notation.text import BadInput, Text
from uncertainty.decisions import Rule, decide, probability_of_conformity

Json = dict[str, Any]

RULES = {
    "simple": Text("简单接受（ILAC G8）", "Simple acceptance (ILAC G8)"),
    "guard-band": Text("保护带 w = U（ILAC G8）", "Guard band w = U (ILAC G8)"),
    "jjf-1094": Text("JJF 1094 测量仪器特性评定", "JJF 1094"),
}
VERDICTS = {
    "pass": Text("符合", "Pass"),
    "conditional-pass": Text("条件符合", "Conditional pass"),
    "undetermined": Text("待定", "Undetermined"),
    "conditional-fail": Text("条件不符合", "Conditional fail"),
    "fail": Text("不符合", "Fail"),
}


class Capability(NamedTuple):
    """A CMC between two settings."""

    low: Decimal
    high: Decimal
    percent: Decimal = Decimal(0)
    absolute: Decimal = Decimal(0)


class Request(NamedTuple):
    """Without a limit, the specification's holds."""

    rule: Rule
    limit: Decimal | None

    def to_json(self) -> Json:
        source = Text("校准规范", "the specification") if self.limit is None else Text("客户要求", "the customer")
        return {"rule": self.rule, "rule_text": RULES[self.rule].to_json(), "limit_source": source.to_json()}


def read_capability(given: Json) -> Capability:
    capability = Capability(**{key: as_number(value) for key, value in given.items()})
    if min(capability.percent, capability.absolute) < 0 or capability.low > capability.high:
        raise BadInput(Text("CMC 不能为负，low 不能大于 high", "a CMC is not negative, and low is not above high"))
    return capability


def read_request(given: Json, item: Item) -> Request:
    if not item.is_error:
        raise BadInput(Text("该项目的结果不是误差，无法判定", "this item's result is no error, so it cannot be judged"))
    if not isinstance(given["rule"], str) or given["rule"] not in RULES:
        raise BadInput(Text("rule 应为 {rules} 之一", "rule must be one of {rules}").fill(rules=", ".join(RULES)))
    limit = None if given.get("limit") in (None, "") else as_number(given["limit"])
    if limit is not None and limit <= 0:
        raise BadInput(Text("允差应大于 0", "the limit must be above 0"))
    return Request(cast(Rule, given["rule"]), limit)


def floor_of(scope: Sequence[Capability], setting: Decimal, size: float) -> float | None:
    """None outside the scope; on the edge between two ranges, the larger CMC. `size` is what a percentage is of."""
    floors = [
        float(one.absolute) + float(one.percent) * abs(size) / 100 for one in scope if one.low <= setting <= one.high
    ]
    return max(floors, default=None)


def statement(rule: Rule, error: float, limit: float, U: float, k: float) -> Json:
    verdict, probability = decide(rule, error, limit, U), probability_of_conformity(error, limit, U / k)
    percent = 100 * probability
    shown = "> 99.9" if percent > 99.9 else "< 0.1" if percent < 0.1 else f"{percent:.1f}"
    return {"verdict": verdict, "text": VERDICTS[verdict].to_json(), "probability": probability, "shown": shown}
