"""Decision rules for statements of conformity (ILAC G8, JJF 1094), and the probability of conformity (JCGM 106)."""

from statistics import NormalDist
from typing import Literal

Rule = Literal["simple", "guard-band", "jjf-1094"]
Verdict = Literal["pass", "conditional-pass", "undetermined", "conditional-fail", "fail"]


def decide(rule: Rule, error: float, limit: float, U: float) -> Verdict:
    """On unrounded values (GB/T 8170's full-value comparison). An error on a bound, but for binary noise, is on it."""
    size, noise = abs(error), 1e-9 * limit
    if rule == "simple" or (rule == "jjf-1094" and U <= limit / 3 + noise):
        return "pass" if size <= limit + noise else "fail"
    if size <= limit - U + noise:
        return "pass"
    if rule == "jjf-1094":
        return "fail" if size >= limit + U - noise else "undetermined"
    if size > limit + U + noise:
        return "fail"
    return "conditional-pass" if size <= limit + noise else "conditional-fail"


def probability_of_conformity(error: float, limit: float, u: float) -> float:
    """That the true error lies within ±limit, for a normal distribution."""
    true_error = NormalDist(error, u)
    return true_error.cdf(limit) - true_error.cdf(-limit)
