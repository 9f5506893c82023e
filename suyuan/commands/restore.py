"""`suyuan restore`: a backup into a folder, on either database."""

from argparse import Namespace

from suyuan.cli import Failure
from suyuan.operations import folder


def run(arguments: Namespace) -> None:
    if not arguments.file.is_file():
        raise Failure(f"There is no file {arguments.file}")
    if folder.is_demo(arguments.data):
        raise Failure(f"{arguments.data} holds the demo; name another folder with --data")
    with folder.held(arguments.data, alone=True), folder.opened(arguments.data):
        from suyuan.operations import integrity, restoring

        made_at = restoring.restore(arguments.file, replace=arguments.replace)
        if count := integrity.report():
            raise Failure(f"The backup was restored, but it has faults: {count}")
    print(f"Restored the laboratory as it was at {made_at}.")
    print("If certificates were issued after that, change the pattern of numbers, or theirs will be given again.")
