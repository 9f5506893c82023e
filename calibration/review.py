"""All that a verifier looks at, on one page."""

from typing import Any

from calibration import flags, simulation
from calibration.assessment import Assessment
from calibration.freezing import freeze
from calibration.grid import computed_headings, point_figures, run_figures
from calibration.models import Delivery, Record, State
from calibration.plots import item_plot
from calibration.workflow import require_still_sound, worked_on
from calibration.worksheet import Worksheet
from lab import audit
from lab.access import is_authorised
from lab.models import AuditEntry, Laboratory, Role, User
from lab.refusals import Refused, reason
from notation.text import BadInput

Json = dict[str, Any]
UNDER_REVIEW = (State.SUBMITTED, State.VERIFIED)
STEPS = {f"record.{state}": state.label for state in State} | {
    "record.created": State.DRAFT.label,
    "record.returned": State.DRAFT.label,
}


def for_person(record: Record, person: User) -> Json:
    frozen = record.frozen if record.snapshot_id else freeze(Assessment(Worksheet(record)), None)
    steps = AuditEntry.objects.filter(subject=audit.subject_of(record), action__in=STEPS).order_by("number")
    set_aside = record.deliveries.filter(state=Delivery.State.SET_ASIDE).select_related("capture__outcome")
    own = worked_on(record, person)
    return {
        "frozen": frozen,
        "items": _items(record, frozen),
        "flags": flags.flags(record) if record.snapshot_id else [],
        "set_aside": set_aside.order_by("pk"),
        "steps": [(STEPS[entry.action], entry) for entry in steps],
        "own": own,
    } | (_rights(record, person, own) if record.state in UNDER_REVIEW else {})


def _items(record: Record, frozen: Json) -> list[Json]:
    simulated = (
        {(one.item, one.point): one.figures for one in record.snapshot.simulations.all()} if record.snapshot else {}
    )
    items = []
    for index, item in enumerate(frozen["results"]["items"]):
        unit = item["columns"]["value"]["unit"]
        points = [
            point
            | {"has_budget": "U" in point and not point["lacks_standard"]}
            | ({"simulation": simulation.shown(simulated[index, number], unit)} if (index, number) in simulated else {})
            for number, point in enumerate(item["points"])
        ]
        known = {"setting", "value", "U", "limit", *item["inputs"], *item["figures"]}
        run_keys = run_figures(item, max((len(point["runs"]) for point in points), default=0))
        columns = {
            "point_fields": [key for key in item["columns"] if key not in known],
            "run_keys": run_keys,
            "figure_keys": point_figures(item),
            "computed": computed_headings(item, run_keys),
        }
        items.append(item | columns | {"points": points, "plot": item_plot(item)})
    return items


def _rights(record: Record, person: User, own: bool) -> Json:
    """What the page offers. The workflow checks it all again."""
    today = Laboratory.load().today()
    verifier, signatory = (
        not own and is_authorised(person, role, record.specification, today) for role in (Role.VERIFIER, Role.SIGNATORY)
    )
    try:
        require_still_sound(record)
        unsound = ""
    except (Refused, BadInput) as error:
        unsound = reason(error)
    return {
        "under_review": True,
        "unsound": unsound,
        "may_verify": verifier and record.state == State.SUBMITTED,
        "may_approve": signatory and (verifier or record.state == State.VERIFIED),
        "may_return": own or person.has_role(Role.VERIFIER, Role.SIGNATORY, Role.QUALITY),
    }
