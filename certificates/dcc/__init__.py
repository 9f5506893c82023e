"""PTB's Digital Calibration Certificate 3.3.0, in Chinese and English, from a certificate's contents alone."""

from xml.etree.ElementTree import indent, tostring

from certificates.dcc.administrative import administrative_data
from certificates.dcc.elements import Json, dcc
from certificates.dcc.results import measurement_results

NAMESPACES = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}


def build(contents: Json) -> bytes:
    results = measurement_results(contents)
    root = dcc("digitalCalibrationCertificate", administrative_data(contents, results), results)
    root.attrib = NAMESPACES | {"schemaVersion": "3.3.0"}
    indent(root, " ")
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"
