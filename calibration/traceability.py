"""From a certificate up to the issuers of its standards' certificates, and from a standard to the open work."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from calibration.models import Entry, Item, Point, Record, StandardUse, State
from instruments.models import StandardCertificate
from lab.models import User
from lab.refusals import say

Json = dict[str, Any]


class Link(NamedTuple):
    """One standard as the snapshot tells of it. `in_house` is its certificate's record, if that was issued here."""

    identity: Json
    served: list[str]
    certificate: StandardCertificate
    in_house: Record | None


def chain(record: Record) -> list[Link]:
    snapshot = record.frozen
    served: dict[str, dict[str, None]] = defaultdict(dict)
    for item in snapshot["results"]["items"]:
        for point in item["points"]:
            for key, code in point["standards"].items():
                served[code][say(item["columns"][key]["label"])] = None
    identities, ids = snapshot["file"]["standards"], snapshot["standard_ids"]
    certificates = StandardCertificate.objects.select_related("standard").in_bulk([pk for _one, pk in ids.values()])
    own_names = (snapshot["laboratory"]["name"], snapshot["laboratory"]["name_en"])
    numbers = [one["certificate"] for one in identities if one["issuer"] in own_names]
    in_house = {one.certificate_number: one for one in Record.objects.filter(certificate_number__in=numbers)}
    return [
        Link(one, list(served[one["code"]]), certificates[ids[one["code"]][1]], in_house.get(one["certificate"]))
        for one in identities
    ]


def _chosen_in_drafts() -> Iterator[tuple[int, int]]:
    """Standard and record, for each standard that serves a point of a draft or gave one of its room's readings."""
    drafts = Record.objects.filter(state=State.DRAFT).values("pk")
    entries = Entry.objects.filter(record__in=drafts, current=True).exclude(text="")
    chosen: dict[str, dict[str, int]] = defaultdict(dict)
    for address, text in entries.filter(address__contains=".standard.").values_list("address", "text"):
        owner, _group, key = address.split(".")
        chosen[owner][key] = int(text)
    items = Item.objects.filter(record__in=drafts, removed=False)
    points = Point.objects.filter(item__in=items, removed=False).values_list("pk", "item", "item__record")
    for point, item, record in points:
        yield from ((standard, record) for standard in (chosen[f"i{item}"] | chosen[f"p{point}"]).values())
    captured = entries.filter(address__startswith="field.", outcome__capture__delivery__standard__isnull=False)
    yield from captured.values_list("outcome__capture__delivery__standard", "record")


def open_work(user: User) -> dict[int, list[Record]]:
    """By standard, the records that use it and have yet to be approved."""
    unsigned = Record.objects.visible_to(user).filter(state__in=(State.DRAFT, State.SUBMITTED, State.VERIFIED))
    records = {record.pk: record for record in unsigned}
    frozen = StandardUse.objects.filter(record__in=unsigned.values("pk")).values_list("standard", "record")
    work: dict[int, list[Record]] = defaultdict(list)
    for standard, record in sorted({*frozen, *_chosen_in_drafts()}):
        work[standard] += [records[record]] if record in records else []
    return work
