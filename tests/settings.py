"""The product's own settings, with a throwaway data folder and a quick password hash."""

import atexit
import os
import shutil
import tempfile

if not os.environ.get("SUYUAN_TEST_SITE"):  # a site that a test starts shares that test's folder
    os.environ["SUYUAN_DATA"] = tempfile.mkdtemp(prefix="suyuan-test-")
    atexit.register(shutil.rmtree, os.environ["SUYUAN_DATA"], ignore_errors=True)

from suyuan.settings import *  # noqa: F403
from suyuan.settings import DATA, DATABASES

BACKUP_DAYS = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that threads and other processes can share it; a test need not outlast a power cut.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
