"""What the tests of the public page, the portal and the mail share."""

import io
import subprocess

import zxingcpp
from PIL import Image

from calibration.starting import amend
from certificates.models import Certificate
from certificates.withdrawal import withdraw
from tests.building import PASSWORD


def certificate_of(record):
    return Certificate.objects.get(record=record)


def amendment_of(world, record):
    """A draft that is ready to be submitted."""
    return world.fill_in(amend(record_id=record.pk, by=world.technician, why="示例原因"))


def withdrawn(world, record, reason="标准器超差"):
    return withdraw(certificate_id=certificate_of(record).pk, by=world.signatory, password=PASSWORD, reason=reason)


def scanned(pdf, dpi=150):
    """What the QR code on the first page says, as a camera would see it."""
    command = ["pdftoppm", "-r", str(dpi), "-l", "1", "-gray", "-"]
    picture = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)), formats=zxingcpp.QRCode)
    return code.text
