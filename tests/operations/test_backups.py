import json
import stat
import threading
from contextlib import closing
from zipfile import ZipFile

import boto3
import pytest

from tests.operations.installation import QUICK
from tests.site import free_port, until


def members(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def contents(path):
    """With the rows parsed, since PostgreSQL reorders the keys of JSON."""
    return {
        name: [json.loads(line) for line in content.splitlines()] if name.endswith(".jsonl") else content
        for name, content in members(path).items()
        if name != "manifest.json"
    }


def altered(source, target, change):
    found = members(source)
    change(found)
    with ZipFile(target, "w") as archive:
        for name, content in found.items():
            archive.writestr(name, content)
    return target


def a_pdf(installation):
    return next((installation.data / "files").rglob("*.pdf"))


def test_a_laboratory_moves_to_postgresql_and_back_with_every_row_file_and_key(sample, large, install):
    assert "All is well" in large.run("check")
    large.run("backup", "there.zip")
    back = install()
    said = back.run("restore", large.home / "there.zip")
    assert "Rows: " in said
    assert "All is well" in said
    back.run("backup", "back.zip")
    assert contents(back.home / "back.zip") == contents(sample.backup)
    for query in ("SELECT number, at, hash FROM lab_auditentry", "SELECT * FROM calibration_entry"):
        assert back.sql(query) == sample.sql(query)
    assert back.files() == sample.files()
    assert a_pdf(back).read_bytes().startswith(b"%PDF")
    for private in (back.home / "back.zip", back.data / "keys" / "signing.pem"):
        assert stat.S_IMODE(private.stat().st_mode) == 0o600
    for restored in (large, back):
        with pytest.raises(Exception, match="append-only"):
            restored.sql("DELETE FROM lab_auditentry")


def test_the_trails_index_is_left_out_since_it_holds_for_one_database_only(sample, small):
    small.sql("INSERT INTO lab_auditgram VALUES (0, '泵', x'00')")
    small.run("backup", "indexed.zip")
    assert contents(small.home / "indexed.zip") == contents(sample.backup)


@pytest.mark.parametrize("size", ["small", "large"])
def test_a_backup_shows_one_moment_while_others_write(size, request):
    site, done = request.getfixturevalue(size), threading.Event()

    def write_in_step():
        with closing(site.connect()) as connection:
            while not done.wait(0.002):
                connection.execute("BEGIN")
                connection.execute("UPDATE lab_audithead SET number = number + 1")
                connection.execute("UPDATE calibration_record SET version = (SELECT number FROM lab_audithead)")
                connection.execute("COMMIT")

    writer = threading.Thread(target=write_in_step)
    writer.start()
    try:
        site.run("backup", "busy.zip")
    finally:
        done.set()
        writer.join()
    rows = contents(site.home / "busy.zip")
    columns = json.loads(members(site.home / "busy.zip")["manifest.json"])["tables"]["calibration_record"]["columns"]
    versions = {row[columns.index("version")] for row in rows["tables/calibration_record.jsonl"]}
    assert versions == {rows["tables/lab_audithead.jsonl"][0][1]}


@pytest.mark.parametrize("size", ["small", "large"])
def test_restore_replaces_a_laboratory_only_when_asked_and_keeps_the_old_one(size, request, sample):
    site = request.getfixturevalue(size)
    site.sql("UPDATE lab_laboratory SET phone = 'newer'")
    assert "--replace" in site.refusal("restore", sample.backup)
    assert site.column("SELECT phone FROM lab_laboratory") == ["newer"]
    site.run("restore", sample.backup, "--replace")
    assert site.column("SELECT phone FROM lab_laboratory") == [""]
    (aside,) = site.data.glob("replaced-*")
    assert (aside / "keys" / "signing.pem").exists()
    if size == "small":
        assert b"newer" in (aside / "suyuan.sqlite3").read_bytes()
    else:
        old = f"{site.settings['DATABASE_URL']}?currentSchema={aside.name.replace('-', '_')}"
        site.run("backup", "old.zip", DATABASE_URL=old)
        assert b"newer" in members(site.home / "old.zip")["tables/lab_laboratory.jsonl"]


def test_restore_leaves_another_programs_database_alone(install, postgres, sample):
    site = install(DATABASE_URL=postgres.url(postgres.new_database()))
    site.sql("CREATE TABLE django_migrations AS SELECT 1 id, 'shop' app, '0001_initial' name, now() applied")
    assert "another program (shop)" in site.refusal("restore", sample.backup, "--replace")
    assert site.column("SELECT app FROM django_migrations") == ["shop"]


def test_restore_mends_a_ruined_database_and_a_lost_file(small, sample):
    (small.data / "suyuan.sqlite3").write_bytes(b"ruined" * 1000)
    a_pdf(small).unlink()
    assert "database" in small.refusal("check")
    small.run("restore", sample.backup, "--replace")
    assert small.files() == sample.files()


def test_restore_waits_until_nobody_uses_the_database(large, sample):
    with closing(large.connect()):
        assert "stop the site" in large.refusal("restore", sample.backup, "--replace")


def test_a_bad_archive_is_refused_before_anything_is_touched(small, sample, tmp_path):
    def from_the_future(found):
        manifest = json.loads(found["manifest.json"])
        manifest["migrations"].append(["lab", "9999_later"])
        found["manifest.json"] = json.dumps(manifest)

    whole = sample.backup.read_bytes()
    inside = whole.index(b"%PDF") + 100
    (tmp_path / "cut.zip").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "flipped.zip").write_bytes(whole[:inside] + bytes([whole[inside] ^ 1]) + whole[inside + 1 :])
    small.sql("UPDATE lab_laboratory SET phone = 'newer'")
    for archive, cause in (
        (tmp_path / "none.zip", "no file"),
        (tmp_path / "cut.zip", "damaged"),
        (tmp_path / "flipped.zip", "damaged"),
        (altered(sample.backup, tmp_path / "out.zip", lambda found: found.update({"keys/../out": "x"})), "damaged"),
        (altered(sample.backup, tmp_path / "future.zip", from_the_future), "newer version"),
    ):
        assert cause in small.refusal("restore", archive, "--replace")
    assert small.column("SELECT phone FROM lab_laboratory") == ["newer"]
    assert small.files() == sample.files()


def test_half_a_restore_is_not_served_and_can_be_finished(install, sample):
    site = install()
    restoring = site.start("suyuan", "restore", sample.backup)
    restoring.until((site.data / "restoring").exists).kill()
    assert "has not finished" in site.refusal("serve", "--port", free_port())
    site.run("restore", sample.backup)
    assert site.files() == sample.files()


def test_backup_overwrites_nothing_and_invents_no_laboratory(install, small, sample):
    assert "exists already" in small.refusal("backup", sample.backup)
    assert "no folder" in small.refusal("backup", "nowhere/backup.zip")
    empty = install()
    assert "no laboratory" in empty.refusal("backup", "backup.zip")
    assert "no laboratory" in empty.refusal("check")
    assert not empty.data.exists()


def test_a_lost_file_is_reported_and_the_rest_is_still_saved(small, sample):
    a_pdf(small).unlink()
    assert "missing or damaged: 1" in small.refusal("backup", "rest.zip")
    assert len(members(small.home / "rest.zip")) == len(members(sample.backup)) - 1


def test_the_one_process_site_backs_up_daily_and_keeps_seven(small):
    backups = small.data / "backups"
    backups.mkdir()
    for name in [*(f"daily-2020-01-0{day}" for day in range(1, 9)), "before-upgrade-20200101"]:
        (backups / f"{name}.zip").touch()
    small.serve(DJANGO_SETTINGS_MODULE="suyuan.settings")
    until(lambda: small.column("SELECT state FROM lab_job WHERE kind = 'backup'") == ["done"])
    kept = sorted(backups.iterdir())
    assert [path.stem for path in kept[:2]] == ["before-upgrade-20200101", "daily-2020-01-03"]
    assert len(kept) == 8
    assert a_pdf(small).read_bytes() in members(kept[-1]).values()


def test_files_can_live_in_s3(install, sample):
    port = free_port()
    endpoint, keys = f"http://127.0.0.1:{port}", {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy"}
    site = install(
        SUYUAN_S3_BUCKET="laboratory",
        SUYUAN_S3_ENDPOINT=endpoint,
        AWS_EC2_METADATA_DISABLED="true",
        AWS_MAX_ATTEMPTS="1",
        **{name.upper(): value for name, value in keys.items()},
        **QUICK,
    )
    moto = site.start("moto_server", "-H", "127.0.0.1", "-p", port)
    moto.until(lambda: "Running on" in moto.said())
    s3 = boto3.client("s3", endpoint_url=endpoint, region_name="us-east-1", **keys)
    assert "S3 storage failed" in site.refusal("restore", sample.backup)  # there is no bucket yet
    s3.create_bucket(Bucket="laboratory")
    site.run("restore", sample.backup)
    site.run("backup", "from-s3.zip")
    assert contents(site.home / "from-s3.zip") == contents(sample.backup)
    assert not (site.data / "files").exists()
    s3.delete_object(Bucket="laboratory", Key=site.column("SELECT path FROM lab_storedfile")[0])
    assert "is missing" in site.call("suyuan", "check").stdout
