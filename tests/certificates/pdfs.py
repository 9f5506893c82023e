"""Poppler's view of a PDF, which owes nothing to the libraries that wrote it."""

import io
import random
import subprocess
import tempfile
from pathlib import Path
from xml.etree.ElementTree import fromstring

from PIL import Image, ImageDraw
from pypdf import PdfReader

from certificates.models import Certificate
from lab.images import as_png


def _poppler(tool, content, *after, options=()):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file.pdf"
        path.write_bytes(content)
        return subprocess.run([tool, *options, path, *after], capture_output=True, text=True, check=False).stdout


def pages(content):
    """Each page's lines, with single spaces between their words."""
    text = _poppler("pdftotext", content, "-", options=["-layout"])
    return ["\n".join(" ".join(line.split()) for line in page.splitlines() if line) for page in text.split("\f")[:-1]]


def text(content):
    return "\n".join(pages(content))


def running_text(content):
    """In the order of writing and without spaces, for a search that broken lines must not upset."""
    return squeezed(_poppler("pdftotext", content, "-", options=["-raw"]))


def squeezed(words):
    return "".join(words.split())


def words_beyond_the_margins(content):
    """With 10 mm allowed from each edge."""
    boxes = fromstring(_poppler("pdftotext", content, "-", options=["-bbox"]))
    return [
        word.text
        for page in boxes.iterfind(".//{*}page")
        for word in page
        if float(word.get("xMin")) < 28 or float(word.get("xMax")) > float(page.get("width")) - 28
    ]


def is_soundly_signed(content):
    """pdfsig exits 0 on a bad digest too."""
    said = _poppler("pdfsig", content, options=["-nocert"])
    return "Signature is Valid" in said and "Total document signed" in said and "ETSI.CAdES.detached" in said


def fonts(content):
    return {line.split()[0].partition("+")[2] for line in _poppler("pdffonts", content).splitlines()[2:]}


def pictures(content):
    return _poppler("pdfimages", content, options=["-list"]).splitlines()[2:]


def attachments(content):
    return {name: found[0] for name, found in PdfReader(io.BytesIO(content)).attachments.items()}


def scanned_seal():
    """A ring on grainy paper, which compresses as badly as a real scan."""
    grain = Image.frombytes("L", (500, 500), bytes(random.Random(1).choices(range(235, 256), k=500 * 500)))
    picture, written = grain.convert("RGB"), io.BytesIO()
    ImageDraw.Draw(picture).ellipse((20, 20, 480, 480), outline="red", width=14)
    picture.save(written, "PNG")
    return as_png(written.getvalue())


def issued_pdf(record):
    return Certificate.objects.get(record=record).pdf.read()
