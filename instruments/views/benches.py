"""Benches: pairing them, and saying which instrument is on which port."""

import json
from typing import Any

from django.http import Http404, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from instruments import captures, pairing
from instruments.bench_forms import BenchForm, InstrumentForm
from instruments.models import Bench, BenchInstrument, Outcome
from instruments.wording import CAUSES, STATES, in_words
from lab import audit
from lab.access import REGISTRARS, Request, allow, public
from lab.editing import edit, posted
from lab.listing import Column, containing, listing, own_page, query_of, table
from lab.models import STAFF
from lab.throttle import Limit, TooManyTries, address_of
from suyuan_agent import protocol

WRONG_CODES = Limit("pairing", most=10, minutes=10)


def _bench(request: Request, pk: int) -> Bench:
    found: Bench = get_object_or_404(Bench.objects.visible_to(request.user), pk=pk)
    return found


def live_words() -> dict[str, str]:
    """What the live display says, in the user's language."""
    own = {
        "stable": _("stable"),
        "unstable": _("not stable"),
        "stale": _("stale"),
        "offline": _("The bench is not connected."),
    }
    return {state.value: str(words) for state, words in STATES.items()} | own


def _connection(bench: Bench) -> str:
    return _("Connected") if bench.online else _("Not connected") if bench.token_hash else _("Not paired")


def _strays(bench: Bench) -> dict[str, Any]:
    def readings(outcome: Outcome) -> str:
        if failure := outcome.message.failure:
            return str(CAUSES[failure.cause])
        return "; ".join(f"{one.value} {one.unit or ''}" for one in outcome.message.readings)

    columns = [Column(_("When"), lambda outcome: outcome.received_at), Column(_("Readings"), readings)]
    return table(bench.outcomes.filter(capture=None).order_by("-pk")[:20], columns)


@allow(*STAFF)
def benches(request: Request) -> HttpResponseBase:
    columns = [
        Column(_("Name"), str, own_page),
        Column(_("Computer"), lambda bench: bench.computer),
        Column(_("Status"), _connection, state=lambda bench: "valid" if bench.online else "retired"),
        Column(_("Last heard"), lambda bench: bench.heard_at),
    ]
    rows = (
        Bench.objects.visible_to(request.user)
        .filter(containing(query_of(request), "name", "computer"))
        .order_by("name")
    )
    actions = [(_("Add a bench"), reverse("bench-new"))] if request.user.keeps_register else []
    empty = _(
        "No benches yet. A bench is a computer with instruments on its serial ports,"
        " whose readings go straight into records."
    )
    return listing(request, _("Benches"), rows, columns, empty=empty, actions=actions)


def _page(request: Request, found: Bench, code: str = "") -> HttpResponse:
    context = {
        "title": found.name,
        "bench": found,
        "instruments": found.instruments.filter(removed=False).prefetch_related("channels__standard").order_by("pk"),
        "drivers": [(driver.key, in_words(driver.title)) for driver in protocol.CATALOGUE.values()],
        "strays": _strays(found),
        "connection": _connection(found),
        "code": code,
        "minutes": pairing.CODE_MINUTES,
        "site": request.build_absolute_uri("/").rstrip("/"),
        "live_words": live_words() | {"not_connected": _("Not connected")},
    }
    return render(request, "instruments/bench.html", context)


@allow(*STAFF)
def bench(request: Request, pk: int) -> HttpResponse:
    return _page(request, _bench(request, pk))


@allow(*REGISTRARS)
def edit_bench(request: Request, pk: int | None = None) -> HttpResponse:
    form = BenchForm(instance=_bench(request, pk) if pk else None, **posted(request))
    return edit(request, form, form.instance.name if pk else _("Add a bench"))


@allow(*REGISTRARS)
@require_POST
def new_code(request: Request, pk: int) -> HttpResponse:
    found = _bench(request, pk)
    return _page(request, found, pairing.new_code(bench=found, by=request.user))


@allow(*REGISTRARS)
@require_POST
def revoke(request: Request, pk: int) -> HttpResponse:
    pairing.revoke(bench=_bench(request, pk), by=request.user)
    return redirect("bench", pk)


@allow(*REGISTRARS)
def edit_instrument(request: Request, pk: int, instrument_id: int | None = None) -> HttpResponse:
    found = _bench(request, pk)
    instance = BenchInstrument(bench=found, driver=request.GET.get("driver", "line"))
    if instrument_id:
        instance = get_object_or_404(found.instruments, pk=instrument_id, removed=False)
    if instance.driver not in protocol.CATALOGUE:
        raise Http404
    form = InstrumentForm(instance=instance, **posted(request))

    def save() -> str:
        form.store(request.user)
        captures.reconfigure(found)
        return found.get_absolute_url()

    return edit(request, form, f"{found.name}: {in_words(form.driver.title)}", save)


@allow(*REGISTRARS)
@require_POST
def remove_instrument(request: Request, pk: int, instrument_id: int) -> HttpResponse:
    instrument = get_object_or_404(_bench(request, pk).instruments, pk=instrument_id)
    instrument.removed = True
    captures.reconfigure(audit.save(instrument, by=request.user).bench)
    return redirect("bench", pk)


@public
@csrf_exempt
@require_POST
def pair(request: Request) -> HttpResponse:
    """The agent's side of pairing. It prints these sentences on a console, so they are not translated."""
    try:
        WRONG_CODES.check(address_of(request))
        sent = json.loads(request.read(4096))
        code, computer, version = str(sent["code"]), protocol.fit_text(str(sent["computer"])), sent["protocol"]
    except TooManyTries:
        return JsonResponse({"error": "Too many wrong codes; wait ten minutes."}, status=429)
    except (ValueError, KeyError, TypeError, RecursionError):
        return JsonResponse({"error": "The request must be JSON with code, computer and protocol."}, status=400)
    if version != protocol.VERSION:
        return JsonResponse(
            {"error": f"This site speaks version {protocol.VERSION} of the bench protocol."}, status=400
        )
    if not (paired := pairing.pair(code=code, computer=computer)):
        WRONG_CODES.count(address_of(request))
        return JsonResponse(
            {"error": "The code is wrong, used or expired; make a new one on the bench's page."}, status=403
        )
    return JsonResponse({"token": paired[1], "bench": paired[0].name})
