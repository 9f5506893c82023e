"""The page behind a certificate's QR code. Whoever holds the code learns its state, number, device and dates only."""

from hashlib import sha256
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from certificates.models import Certificate
from lab.access import Request, public
from lab.throttle import Limit, address_of
from lab.views.errors import refused
from notation.decoding import MOST_BYTES

# Enough for an assessor who scans the labels of a whole ward, from one address.
LOOKS = Limit("public-page", most=60, minutes=1)
MISSES = Limit("public-miss", most=20, minutes=10)


@public
@csrf_exempt  # a comparison changes nothing, and a scanner app's browser may keep no cookies
@require_http_methods(["GET", "HEAD", "POST"])
def certificate(request: Request, token: str) -> HttpResponse:
    visitor = address_of(request)
    MISSES.check(visitor)
    LOOKS.spend(visitor)
    published = Certificate.objects.published().select_related("record__snapshot", "successor", "predecessor")
    found = published.filter(token=token).first() if token.isprintable() else None
    if found is None:
        MISSES.count(visitor)
        why = _(
            "This laboratory has issued no certificate with this address. Scan the code again, or ask the laboratory."
        )
        return refused(request, why, 404)
    context = {"certificate": found, "device": found.record.frozen["file"]["device"]}
    response = render(
        request, "public/certificate.html", context | (_compared(request) if request.method == "POST" else {})
    )
    response["X-Robots-Tag"] = "noindex"
    return response


def _compared(request: Request) -> dict[str, Any]:
    """`original` is the certificate whose issued file was sent, if there is one. The file is not kept."""
    upload = request.FILES.get("file")
    if upload is None:
        return {"no_file": True}
    digest = sha256(upload.read(MOST_BYTES)).hexdigest() if (upload.size or 0) <= MOST_BYTES else ""
    return {"sent": upload.name, "original": Certificate.objects.filter(pdf__sha256=digest).first()}
