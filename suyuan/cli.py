"""The `suyuan` command. Each subcommand's module loads only when it runs, so `compute` never loads Django."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from notation.text import BadInput


class Failure(Exception):
    """Ends a command with one plain sentence."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help.\n")


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 2**16:
        raise argparse.ArgumentTypeError("a port is a number from 1 to 65535")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="suyuan", description="From a calibration laboratory's readings to signed certificates.")
    parser.add_argument("--version", action="version", version=version("suyuan"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def laboratory(name: str, purpose: str, folder: str = "laboratory") -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose)
        default = Path.home() / ".suyuan" / folder
        if folder == "laboratory":
            default = Path(os.environ.get("SUYUAN_DATA") or default)
        command.add_argument("--data", type=Path, default=default, metavar="DIR", help="default: %(default)s")
        return command

    demo = laboratory("demo", "run a sample laboratory on 127.0.0.1", "demo")
    serve = laboratory("serve", "run a real laboratory")
    for command in (demo, serve):
        command.add_argument("--port", type=_port, default=8000, metavar="N", help="default: 8000")
    serve.add_argument("--host", default="127.0.0.1", metavar="ADDRESS", help="0.0.0.0 lets other computers in")

    backup = laboratory("backup", "write the database, files and keys to one file, while the site runs")
    backup.add_argument("file", type=Path, metavar="FILE", help="a ZIP file that does not exist yet")
    restore = laboratory("restore", "put a backup into a folder, or into the database that DATABASE_URL names")
    restore.add_argument("file", type=Path, metavar="FILE")
    restore.add_argument("--replace", action="store_true", help="set aside the laboratory that is there")
    laboratory("check", "verify the audit trail, the snapshots and every stored file")

    compute = commands.add_parser("compute", help="evaluate a record file", description="Evaluate a record file.")
    compute.add_argument("record", type=Path, metavar="RECORD.json")
    compute.add_argument(
        "--readings", type=Path, metavar="TABLE", help="a CSV or XLSX file with an item's points and runs"
    )
    compute.add_argument(
        "--item", metavar="ITEM", help="the item that the table is for, by key or number; default: the first"
    )
    compute.add_argument("--json", action="store_true", help="print the results as JSON")
    compute.add_argument("--language", choices=("en", "zh"), default="en", help="of the tables and messages")

    purpose = "check a certificate's signature and figures"
    verify = commands.add_parser("verify", help=purpose, description=purpose)
    verify.add_argument("certificate", type=Path, metavar="CERTIFICATE.pdf")
    verify.add_argument("--trust", type=Path, metavar="CA.pem", help="certificates that the signer must come under")
    verify.add_argument("--language", choices=("en", "zh"), default="en", help="of the messages")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        import_module(f"suyuan.commands.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except BadInput as bad:
        return _fail(bad.text.say(getattr(arguments, "language", "en")))
    except Failure as failure:
        return _fail(str(failure))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 1
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return 130
    return 0


def _fail(sentence: str) -> int:
    print(f"suyuan: {' '.join(sentence.split()).rstrip('.')}.", file=sys.stderr)
    return 1
