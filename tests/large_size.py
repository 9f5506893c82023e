"""A pytest plugin that puts the tests on PostgreSQL and Redis: `./run test -p tests.large_size -m both_sizes`.

Each xdist worker starts its own pair, since Redis's channels would carry one worker's messages to another.
"""

import os
import signal
from contextlib import ExitStack

import pytest

from tests.services import Postgres, Redis


@pytest.hookimpl(wrapper=True, tryfirst=True)  # before pytest-django reads the settings
def pytest_load_initial_conftests(early_config):
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the services are stopped then too
    services = ExitStack()
    early_config.add_cleanup(services.close)
    os.environ["DATABASE_URL"] = services.enter_context(Postgres()).url()
    os.environ["REDIS_URL"] = services.enter_context(Redis()).url()
    return (yield)
