"""`suyuan backup`: the whole laboratory in one file."""

from argparse import Namespace

from suyuan.cli import Failure
from suyuan.operations import folder


def run(arguments: Namespace) -> None:
    target = arguments.file
    folder.require_laboratory(arguments.data)
    if target.exists():
        raise Failure(f"{target} exists already; choose another name")
    if not target.parent.is_dir():
        raise Failure(f"There is no folder {target.parent}")
    with folder.opened(arguments.data):
        from suyuan.operations import backups, tables

        if not tables.applied():
            raise Failure("There is no laboratory in this database")
        faulty = backups.write(target)
    if faulty:
        raise Failure(f"{target} was written, but stored files are missing or damaged: {len(faulty)}; run suyuan check")
    print(f"Wrote {target}. It holds the signing key: keep it safe, and on another disk.")
