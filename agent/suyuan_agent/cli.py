"""The command `suyuan-agent`. Standard error gets one sentence if a command fails; the log goes to standard output."""

import argparse
import asyncio
import io
import json
import logging
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from . import __version__
from .decoding import readings_in
from .errors import AgentError, reason
from .home import default_home, load_config, save_config
from .pairing import pair
from .ports import UsablePorts, check_port_name
from .protocol import CATALOGUE, SettingError
from .simulator import Simulator
from .simulator.instrument import LINES


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that cannot show a bench's Chinese name must not fail the command.
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    arguments = _parser().parse_args(argv)
    try:
        arguments.home = getattr(arguments, "home", None) or default_home()
        arguments.command(arguments)
    except KeyboardInterrupt:
        if arguments.command not in (_run, _simulate):
            return _complain("The command was interrupted.")
    except BrokenPipeError:
        # The reader has had enough. Python would complain of it again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (AgentError, SettingError) as error:
        return _complain(str(error))
    except Exception as error:
        return _complain(f"The agent met a fault of its own ({type(error).__name__}): {reason(error)}.")
    return 0


def _complain(sentence: str) -> int:
    print(sentence, file=sys.stderr)
    return 1


def _pair(arguments: argparse.Namespace) -> None:
    config = pair(arguments.home, arguments.url, arguments.code)
    print(f"This PC is now the bench {config.bench} of {config.url}. Start it with: suyuan-agent run")


def _run(arguments: argparse.Namespace) -> None:
    from .agent import Agent  # only this command needs the time that websockets takes to load

    config = load_config(arguments.home)
    if not config.token:
        raise AgentError(f"The agent in {arguments.home} is not paired; run suyuan-agent pair URL CODE first.")
    agent = Agent(config.url, config.token, arguments.home)
    handler = logging.StreamHandler(sys.stdout) if sys.stdout else logging.NullHandler()
    handler.setFormatter(_OneLine())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger(__package__).setLevel(logging.INFO)

    async def run_until_terminated() -> None:
        task = asyncio.create_task(agent.run())
        signal.signal(signal.SIGTERM, lambda *_: task.get_loop().call_soon_threadsafe(task.cancel))
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(run_until_terminated())


def _ports(arguments: argparse.Namespace) -> None:
    ports = UsablePorts()
    ports.scan(load_config(arguments.home).ports)
    for port in ports.listed:
        print(f"{port.name}\t{port.description}".rstrip())
    if not ports.listed:
        print("This PC has no serial port. Plug in an adapter, or name a serial server with: suyuan-agent allow")


def _allow(arguments: argparse.Namespace) -> None:
    config, port = load_config(arguments.home), arguments.port
    others = tuple(name for name in config.ports if name != port)
    if not arguments.remove:
        check_port_name(port)
    elif port not in config.ports:
        raise AgentError(f"{port} is not among the ports that were allowed in {arguments.home}.")
    save_config(arguments.home, replace(config, ports=others if arguments.remove else (*others, port)))
    print(f"{port} is {'no longer' if arguments.remove else 'now'} allowed.")


def _simulate(arguments: argparse.Namespace) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Simulator(arguments.driver, dict(arguments.option), socket=arguments.socket) as simulator:
        simulator.tell(*arguments.play)
        print(simulator.port)
        for data in sys.stdin.buffer if sys.stdin else ():
            line = data.decode("utf-8-sig", errors="replace").rstrip("\r\n")
            if line.strip() == "quit":
                return
            try:
                if line.strip():
                    simulator.tell(line)
                    print("ok")
            except AgentError as error:
                print(error)
        # Started in the background, it has no input, and plays on.
        while True:
            time.sleep(1)


def _decode(arguments: argparse.Namespace) -> None:
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as source:
        pieces = iter(lambda: source.read(4096), b"")
        for reading in readings_in(arguments.driver, dict(arguments.option), pieces):
            print(json.dumps({key: getattr(reading, key) for key in ("channel", "value", "unit", "stable")}))


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info[1] if record.exc_info else None
        words = record.getMessage().partition("\n")[0] + (f": {reason(error)}" if error else "")
        return f"{self.formatTime(record, '%Y-%m-%d %H:%M:%S')} {words}"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{message[0].upper()}{message[1:]}; see {self.prog} --help.\n")


def _option(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key, value


def _parser() -> argparse.ArgumentParser:
    home = _Parser(add_help=False)
    home.add_argument(
        "--home", type=Path, metavar="DIR", default=argparse.SUPPRESS, help="the folder of the token and the spool"
    )
    parser = _Parser(prog="suyuan-agent", description="Sends instruments' readings to a Suyuan site.", parents=[home])
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, command: Callable[[argparse.Namespace], None], purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, parents=[home])
        added.set_defaults(command=command)
        return added

    pairing = add("pair", _pair, "trade a code from the site for this bench's token")
    pairing.add_argument("url", metavar="URL", help="the site's address")
    pairing.add_argument("code", metavar="CODE", help="the code on the site's bench page")
    add("run", _run, "work for the site until stopped")
    add("ports", _ports, "list the ports that the site may choose")
    allowing = add("allow", _allow, "let the site choose a port that the PC does not list")
    allowing.add_argument("port", metavar="PORT", help="socket://HOST:PORT, or a device's path")
    allowing.add_argument("--remove", action="store_true", help="take the permission back")
    simulating = add("simulate", _simulate, "play an instrument, and print its port")
    simulating.epilog = f"Lines on standard input: {LINES}, quit."
    simulating.add_argument(
        "--socket", type=int, nargs="?", const=0, metavar="NUMBER", help="listen on 127.0.0.1 instead of a pty"
    )
    simulating.add_argument("--play", action="append", default=[], metavar="LINE", help="a line to begin with")
    decoding = add("decode", _decode, "print the readings in the frames on standard input")
    for with_driver in (simulating, decoding):
        with_driver.add_argument("driver", metavar="DRIVER", help=", ".join(CATALOGUE))
        with_driver.add_argument(
            "--option", type=_option, action="append", default=[], metavar="KEY=VALUE", help="a driver's option"
        )
    return parser
