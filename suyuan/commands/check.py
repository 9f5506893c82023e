"""`suyuan check`: whether the audit trail, the snapshots and the stored files are as they were written."""

from argparse import Namespace

from suyuan.cli import Failure
from suyuan.operations import folder


def run(arguments: Namespace) -> None:
    folder.require_laboratory(arguments.data)
    with folder.opened(arguments.data):
        from suyuan.operations import integrity, tables, upgrade

        tables.refuse_newer(tables.applied())
        if upgrade.pending():
            raise Failure("This laboratory has not been brought up to this version; start suyuan serve once")
        if count := integrity.report():
            raise Failure(f"The check found faults: {count}")
