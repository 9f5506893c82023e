"""`suyuan compute`: a record file's results, with no laboratory and no Django."""

import json
from argparse import Namespace
from pathlib import Path

from calibration.specifications import evaluate, record_file
from calibration.specifications.text_report import text_report
from notation.decoding import MOST_BYTES
from notation.text import BadInput, same


def run(arguments: Namespace) -> None:
    try:
        results = evaluate(record_file.load(_read(arguments.record)))
    except BadInput as bad:
        raise bad.at(same(str(arguments.record))) from None
    print(
        json.dumps(results, ensure_ascii=False, indent=1)
        if arguments.json
        else text_report(results, arguments.language)
    )


def _read(path: Path) -> bytes:
    """One byte past the limit is enough for the reader to refuse the file."""
    with path.open("rb") as file:
        return file.read(MOST_BYTES + 1)
