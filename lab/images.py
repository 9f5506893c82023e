"""Uploaded pictures, made fit for a certificate."""

import io

from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from lab.refusals import Refused

LONGEST_SIDE = 500  # pixels: 300 dpi for a seal of 42 mm


def as_png(content: bytes) -> bytes:
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as opened:
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Refused(_("This is not a PNG or JPEG picture that can be read.")) from None
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    written = io.BytesIO()
    picture.quantize(128).save(written, "PNG", optimize=True)
    return written.getvalue()
