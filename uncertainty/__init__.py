"""Measurement uncertainty by the GUM (JCGM 100) and its Monte Carlo supplement (JCGM 101)."""

from uncertainty.budget import Budget, Component
from uncertainty.coverage import coverage_factor, coverage_probability
from uncertainty.fit import Line, fit_line
from uncertainty.inputs import Input, arcsine, normal, rectangular, triangular
from uncertainty.rounding import Reported, report, round_to_digits, round_to_place
from uncertainty.type_a import Scatter, bessel, correlation, mean, mean_of, range_method

__all__ = [
    "Budget",
    "Component",
    "Input",
    "Line",
    "Reported",
    "Scatter",
    "arcsine",
    "bessel",
    "correlation",
    "coverage_factor",
    "coverage_probability",
    "fit_line",
    "mean",
    "mean_of",
    "normal",
    "range_method",
    "rectangular",
    "report",
    "round_to_digits",
    "round_to_place",
    "triangular",
]
