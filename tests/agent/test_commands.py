import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import serial

from suyuan_agent.cli import main
from suyuan_agent.home import CONFIG_FILE, Config, load_config, save_config
from suyuan_agent.protocol import CLOSE_REVOKED, CLOSE_UNSUPPORTED_VERSION, Hello


@pytest.fixture
def command(home, capsys):
    def run(*arguments):
        try:
            status = main([*arguments, "--home", str(home)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def pairing_site(cleanup):
    def start(status, body):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                requests.append((self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
                self.send_response_only(status)
                self.send_header("Location", "/elsewhere")
                self.end_headers()
                self.wfile.write(body.encode())

        requests = []
        server = cleanup.enter_context(HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        cleanup.callback(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}", requests

    return start


def is_one_sentence(text):
    return text.endswith(".\n") and text.count("\n") == 1 and "fault of its own" not in text


def test_pairing_keeps_the_token_private_and_the_allowed_ports(command, home, pairing_site):
    url, requests = pairing_site(200, '{"token": "secret", "bench": "天平室"}')
    command("allow", "/dev/pts/99")
    status, said, _ = command("pair", f"{url}/lab/", "K7-M2")
    assert (status, "天平室" in said, "secret" in said) == (0, True, False)
    assert requests == [("/lab/agent/pair", {"code": "K7-M2", "computer": socket.gethostname(), "protocol": 1})]
    assert load_config(home) == Config(f"{url}/lab", "secret", "天平室", ("/dev/pts/99",))
    assert (home / CONFIG_FILE).stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (400, '{"error": "The code has expired."}', "The code has expired."),
        (404, "<html>", "HTTP 404"),
        (200, '{"token": 7}', "did not answer as a Suyuan site"),
        (302, "", "redirects elsewhere"),
    ],
)
def test_a_failed_pairing_says_why_and_keeps_the_old_token(command, home, pairing_site, status, body, words):
    old = Config("http://127.0.0.1:1", "old", "Bench")
    save_config(home, old)
    url, requests = pairing_site(status, body)
    code, _, complaint = command("pair", url, "K7")
    assert (code, words in complaint, is_one_sentence(complaint)) == (1, True, True)
    assert (load_config(home), len(requests)) == (old, 1)


def test_the_code_is_not_spent_if_the_token_could_not_be_kept(command, home, pairing_site):
    home.write_text("a file, not a folder")
    url, requests = pairing_site(200, '{"token": "secret", "bench": "B"}')
    status, _, complaint = command("pair", url, "K7")
    assert (status, str(home) in complaint, requests) == (1, True, [])


def test_pairing_with_a_site_that_is_down_names_it(command):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        assert command("pair", url, "K7") == (1, "", f"Cannot reach {url}: Connection refused.\n")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run"], "is not paired"),
        (["pair", "127.0.0.1:8000", "K7"], "is not a site's address"),
        (["pair", "http://127.0.0.1:port", "K7"], "is not a site's address"),
        (["pair"], "URL, CODE"),
        (["allow", "socket://127.0.0.1"], "is not a port"),
        (["allow", "loop://"], "is not a port"),
        (["allow", "--remove", "COM9"], "is not among"),
        (["simulate", "toaster"], "There is no driver 'toaster'"),
        (["simulate", "alicat", "--option", "address=7"], "one capital letter"),
        (["simulate", "alicat", "--option", "address"], "KEY=VALUE"),
        (["simulate", "alicat", "--socket", "70000"], "Cannot listen"),
        (["simulate", "alicat", "--play", "dance"], "does not understand 'dance'"),
    ],
)
def test_a_wrong_command_fails_with_one_sentence(command, arguments, words):
    status, _, complaint = command(*arguments)
    assert status != 0
    assert words in complaint
    assert is_one_sentence(complaint)


@pytest.mark.parametrize("text", ["{", "[]", '{"ports": "COM3"}', '{"token": 7}'])
def test_a_damaged_configuration_is_named_and_not_overwritten(command, home, text):
    home.mkdir()
    (home / CONFIG_FILE).write_text(text)
    status, _, complaint = command("allow", "COM3")
    assert (status, CONFIG_FILE in complaint, is_one_sentence(complaint)) == (1, True, True)
    assert (home / CONFIG_FILE).read_text() == text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_ports_lists_what_a_configuration_saved_on_windows_allows(command, home, encoding):
    home.mkdir()
    (home / CONFIG_FILE).write_text('{"ports": ["socket://127.0.0.1:4001"]}', encoding=encoding)
    status, said, _ = command("ports")
    assert (status, said.splitlines()[0]) == (0, "socket://127.0.0.1:4001\tallowed on this PC")


@pytest.mark.parametrize(
    ("code", "words"), [(CLOSE_REVOKED, "pair again"), (CLOSE_UNSUPPORTED_VERSION, "version 1"), (None, "pair again")]
)
def test_an_agent_that_the_site_shuts_out_stops_and_says_why(site, paired, launch, code, words):
    paired()
    agent = launch("run")
    site.first(Hello)
    site.answer_handshake = None if code else lambda connection: connection.respond(403, "")
    site.socket.close(code or 1012)
    complaint = agent.communicate(timeout=30)[1].decode()
    assert (agent.returncode, words in complaint, is_one_sentence(complaint)) == (1, True, True)


def test_decode_prints_one_json_line_for_each_reading_of_a_whole_frame(launch):
    process = launch("decode", "mt-sics")
    said, complaint = process.communicate(
        b"S S     100.00 g\r\nS +\r\n\xff\r\nS D      -0.50 kg\r\nS S 1 g", timeout=30
    )
    assert [json.loads(line) for line in said.splitlines()] == [
        {"channel": "mass", "value": "100.00", "unit": "g", "stable": True},
        {"channel": "mass", "value": "-0.50", "unit": "kg", "stable": False},
    ]
    assert (process.returncode, complaint) == (0, b"")


@pytest.mark.parametrize("frame", [b"01 03 04 42 F6 E9 79 80 0B\n", bytes.fromhex("01 03 04 42 F6 E9 79 80 0B")])
def test_decode_takes_modbus_as_bytes_or_in_hexadecimal(launch, frame):
    said, _ = launch("decode", "modbus-rtu", "--option", "unit=kPa").communicate(frame, timeout=30)
    assert json.loads(said) == {"channel": "value", "value": "123.456", "unit": "kPa", "stable": None}


@pytest.mark.parametrize(("flags", "begins"), [((), "/dev/"), (("--socket",), "socket://127.0.0.1:")])
def test_simulate_prints_its_port_and_obeys_its_input(launch, flags, begins):
    process = launch("simulate", "and", "--play", "unstable", *flags)
    port = process.stdout.readline().decode().strip()
    assert port.startswith(begins)
    process.stdin.write(b"value twelve\nvalue -12.34 g\n")
    process.stdin.flush()
    assert b"not a decimal number" in process.stdout.readline()
    assert process.stdout.readline() == b"ok\n"
    with serial.serial_for_url(port, timeout=30) as device:
        device.write(b"Q\r\n")
        assert device.readline() == b"US,-00012.34  g\r\n"
    assert (process.communicate(b"quit\n", timeout=30)[1], process.returncode) == (b"", 0)
