"""What users install, in empty environments outside the checkout. The packages come from the package index."""

import shutil
import signal
import subprocess
import sys

import pytest

from tests.certificates import pdfs
from tests.operations.people import Person
from tests.site import ROOT, clean_environment, free_port, until

UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, env=clean_environment(), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as it would be committed, so without compiled translations."""
    copy = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-coz", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    someone = ("-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    run("git", *someone, "commit", "-m", "All", cwd=copy)
    return copy


def installed(way, repository, part, folder):
    """Returns the folder of the new environment's programs."""
    if way == "wheel":
        run(*UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder / "dist", repository / part)
        (package,) = (folder / "dist").glob("*.whl")
    else:
        package = f"git+{repository.as_uri()}" + (f"#subdirectory={part}" if part else "")
    run(*UV, "venv", "--python", sys.executable, folder / "environment")
    run(*UV, "pip", "install", "--python", folder / "environment", "-c", ROOT / "constraints.txt", package, cwd=folder)
    return folder / "environment" / "bin"


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_site_installs_and_its_demo_issues_a_certificate(way, repository, install, tmp_path):
    site, port = install(programs=installed(way, repository, "", tmp_path)), free_port()
    command = ("suyuan", "demo", "--data", site.data, "--port", port)
    if way == "git":  # a first start that is cut short
        site.start(*command).until((site.data / "suyuan.sqlite3").exists).kill()
    demo = site.start(*command, DATABASE_URL=f"sqlite:///{tmp_path}/real.sqlite3")
    demo.until(lambda: "The demo is at" in demo.said(), 600).serving(port)

    visitor = Person(demo)
    visitor.cookies["django_language"] = "zh-hans"
    assert "校准员" in visitor.get("/login").text
    assert visitor.get("/static/site.css").status == 200
    issued = until(lambda: site.column("SELECT id FROM certificates_certificate WHERE pdf_id IS NOT NULL"))
    certificate = Person(demo, "signatory", "demo").get(f"/certificates/{issued[0]}/certificate.pdf").body
    assert certificate in [path.read_bytes() for path in site.data.rglob("*.pdf")]
    assert pdfs.is_soundly_signed(certificate)
    assert not (tmp_path / "real.sqlite3").exists()
    demo.send_signal(signal.SIGTERM)
    assert demo.wait(120) == 0
    assert "Traceback" not in demo.said()


def test_the_agent_installs_without_django_and_works_for_a_site(repository, install, small, tmp_path):
    web = small.serve()
    new_code = (
        "from instruments.pairing import new_code;"
        "print(new_code(bench=Bench.objects.get(), by=User.objects.get(username='admin')))"
    )
    for way in ("wheel", "git"):
        (tmp_path / way).mkdir()
        bench = install(programs=installed(way, repository, "agent", tmp_path / way))
        assert "No module named 'django'" in bench.call("python", "-c", "import django").stderr
        code = small.call("python", ROOT / "manage.py", "shell", "-c", new_code).stdout.split()[-1]
        assert bench.call("suyuan-agent", "pair", web.url, code, "--home", bench.home).returncode == 0
        agent = bench.start("suyuan-agent", "run", "--home", bench.home)
        agent.until(lambda: small.column("SELECT connection FROM instruments_bench") != [""]).kill()
        until(lambda: small.column("SELECT connection FROM instruments_bench") == [""])
