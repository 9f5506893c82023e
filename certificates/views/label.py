"""The label that goes on a calibrated device."""

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from calibration.models import State
from calibration.printing import to_pdf
from certificates.models import Certificate
from certificates.pictures import qr_code
from lab import files
from lab.access import Request, allow
from lab.models import STAFF
from lab.refusals import Refused


@allow(*STAFF)
def label(request: Request, pk: int) -> HttpResponseBase:
    certificate = get_object_or_404(Certificate.objects.visible_to(request.user), pk=pk)
    certificate.record.require(State.ISSUED)
    contents = certificate.contents()
    if not contents["link"]:
        raise Refused(_("A QR code needs the address of this site. The administrator enters it under Laboratory."))
    html = render_to_string("public/label.html", contents | {"qr_code": qr_code(contents["link"])})
    return files.download(to_pdf(html, ("print/label.css",)), f"{certificate.number}-label.pdf", "application/pdf")
