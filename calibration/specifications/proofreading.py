"""Finds the names in a declaration that lead nowhere, when it is loaded rather than in the middle of a calibration."""

import re
from collections.abc import Iterator

from calibration.specifications.declaration import Item, Method, Specification, arguments_of

KEY = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")  # keys become parts of cell addresses, URLs and XML
RESULT_KEYS = {"setting", "value", "u", "U", "k", "dof", "limit", "runs", "shown", "reported", "budget", "result"}


def mistakes(spec: Specification) -> Iterator[str]:
    """In English only: they are for the programmer."""
    yield from _bad_keys([spec.key])
    for group in (spec.items, spec.fields):
        yield from _bad_keys([one.key for one in group])
    for item in spec.items:
        yield from _bad_keys([method.key for method in item.methods])
        for method in item.methods:
            yield from (f"{item.key}, {method.key}: {mistake}" for mistake in _of_method(item, method))


def _bad_keys(keys: list[str]) -> Iterator[str]:
    for key in keys:
        if not KEY.fullmatch(key):
            yield f"the key {key!r} must be up to 40 letters, digits, - and _"
        if keys.count(key) > 1:
            yield f"the key {key!r} is used twice"


def _of_method(item: Item, method: Method) -> Iterator[str]:
    parameters, figures = [one.key for one in method.parameters], [one.key for one in method.figures]
    values = ["setting", *(one.key for one in method.inputs), *parameters, *method.constants]
    yield from _bad_keys([*values, *(one.key for one in (*method.fields, *item.point_fields))])
    yield from _bad_keys([*RESULT_KEYS, *figures])
    terms = [*method.terms, *filter(None, [method.resolution])]
    results = [*values, "reference"] if method.reference else values
    shown = ["setting", "value", "U", "limit", *(one.key for one in item.point_fields)]
    shown += [one.key for other in item.methods for one in other.figures]
    for what, used, known in (
        ("reference takes", arguments_of(method.reference) if method.reference else (), values),
        ("result takes", arguments_of(method.result), results),
        ("model takes", arguments_of(method.model) if method.model else (), results),
        ("a term is on", [key for term in terms for key in term.on], values),
        ("a term's width is", [term.width for term in terms if isinstance(term.width, str)], parameters),
        (
            "a parameter has the unit of",
            [one.unit_of for one in method.parameters if one.unit_of],
            item.columns(method),
        ),
        ("the certificate lists", (*item.certificate, *item.summary), shown),
    ):
        yield from (f"{what} {name!r}, which is none of {', '.join(known)}" for name in used if name not in known)
