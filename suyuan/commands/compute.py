"""`suyuan compute`: a record file's results, with no laboratory and no Django."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from calibration.specifications import evaluate, record_file
from calibration.specifications.tables import chosen_item, with_readings
from calibration.specifications.text_report import text_report
from notation.decoding import MOST_BYTES
from notation.text import BadInput, Text, placed, same


def run(arguments: Namespace) -> None:
    record, table = arguments.record, arguments.readings
    if arguments.item is not None and table is None:
        raise BadInput(Text("--item 须与 --readings 一起使用", "--item needs --readings"))
    with _blaming(record):
        file = record_file.load(_read(record))
        if table is not None:
            chosen_item(file, arguments.item)  # so that a fault in the record is not laid at the table's door
    if table is not None:
        with _blaming(table):
            file, notes = with_readings(file, _read(table), arguments.item)
        for note in notes:
            print(placed(same(str(table)), note).say(arguments.language), file=sys.stderr)
    with _blaming(*filter(None, (record, table))):
        results = evaluate(file)
    print(
        json.dumps(results, ensure_ascii=False, indent=1)
        if arguments.json
        else text_report(results, arguments.language)
    )


@contextmanager
def _blaming(*paths: Path) -> Iterator[None]:
    try:
        yield
    except BadInput as bad:
        raise bad.at(same(" + ".join(map(str, paths)))) from None


def _read(path: Path) -> bytes:
    """One byte past the limit is enough for the reader to refuse the file."""
    with path.open("rb") as file:
        return file.read(MOST_BYTES + 1)
