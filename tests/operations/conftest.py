import json
import shutil
from contextlib import ExitStack
from itertools import count

import pytest

from tests.operations.installation import QUICK, Installation
from tests.services import Postgres, Redis


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The laboratory of sample.py with 10 records waiting, its `facts` and its `backup`. No test changes it."""
    made = Installation(tmp_path_factory.mktemp("sample"), **QUICK)
    done = made.call("python", "-m", "tests.operations.sample", 10)
    assert done.returncode == 0, done.stderr
    made.facts = json.loads(done.stdout)
    made.backup = made.home / "sample.zip"
    made.run("backup", made.backup)
    return made


@pytest.fixture
def install(tmp_path):
    """Makes empty installations. Their processes end with the test, which shows their logs if it has failed."""
    numbers, made = count(), []
    with ExitStack() as stack:

        def one(**settings):
            made.append(stack.enter_context(Installation(tmp_path / f"site{next(numbers)}", **settings)))
            return made[-1]

        yield one
    for process in (process for installation in made for process in installation.processes):
        print("$", *process.args, "\n", process.said()[-4000:])


@pytest.fixture
def small(install, sample):
    """The sample laboratory in the one-process size, not yet started."""
    installation = install(**QUICK)
    shutil.copytree(sample.data, installation.data)
    return installation


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def redis():
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def sample_database(postgres, sample, tmp_path_factory):
    name = postgres.new_database()
    moved = Installation(tmp_path_factory.mktemp("moved"), DATABASE_URL=postgres.url(name), **QUICK)
    moved.run("restore", sample.backup)
    return name


@pytest.fixture
def large(install, sample, sample_database, postgres, redis):
    """The sample laboratory on PostgreSQL and Redis, not yet started."""
    database = postgres.url(postgres.new_database(template=sample_database))
    installation = install(DATABASE_URL=database, REDIS_URL=redis.url(), **QUICK)
    shutil.copytree(sample.data, installation.data, ignore=shutil.ignore_patterns("*.sqlite3*"))
    return installation
