"""A write changes nobody's access to the records."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from demodb.store.store import Store
from tests.open_files import held_open
from tests.small_rounds import SECOND, files

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("setfacl"), reason="needs Linux's setfacl"
)
as_root = pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="needs root")


def setfacl(path, *arguments):
    subprocess.run(["setfacl", *arguments, path], check=True)


def getfacl(path):
    """With the owner and the group."""
    return subprocess.check_output(["getfacl", "-npE", path], text=True).strip().splitlines()[1:]


def test_an_acl_that_admits_a_user_and_denies_the_group_is_kept(fitted):
    if os.geteuid() == 0:
        os.chown(fitted.path, 4001, 4002)
    setfacl(fitted.path, "--set", "u::rw,u:4003:r,g::-,o::-")
    before = getfacl(fitted.path)
    fitted.fit("fertility", SECOND)
    assert getfacl(fitted.path) == before
    fitted.remove(SECOND)
    assert getfacl(fitted.path) == before


def test_what_the_folder_hands_down_reaches_neither_the_working_copy_nor_the_file(db, tmp_path):
    db.path.chmod(0o640)
    setfacl(tmp_path, "-d", "-m", "u:4003:rwx,o::rx")
    before = getfacl(db.path)
    with db._store.batch():
        with db._store.write() as writer:
            writer.connection.execute("CREATE TABLE notes AS SELECT 7")
        (folder,) = tmp_path.glob(".*.working*")
        assert [file.name for file in folder.iterdir()] == [db.path.name]
        assert folder.stat().st_mode & 0o077 == 0
    assert getfacl(db.path) == before


@as_root
def test_a_writer_who_cannot_keep_the_owner_or_group_admits_them_by_name(db, monkeypatch):
    os.chown(db.path, 4001, 4002)
    setfacl(db.path, "--set", "u::rw,u:4003:rw,g::r,m::r,o::-")

    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "chown", refuse)
    Store(db.path).create()
    assert getfacl(db.path)[2:] == [
        *("user::rw-", "user:4001:rw-", "user:4003:r--"),
        *("group::---", "group:4002:r--", "mask::rw-", "other::---"),
    ]


def test_a_copy_that_has_waited_takes_the_access_of_the_moment(db):
    with held_open(db.path):
        Store(db.path).create()
    setfacl(db.path, "--set", "u::rw,u:4003:r,g::-,o::-")
    before = getfacl(db.path)
    Store(db.path).tidy()
    assert (files(), getfacl(db.path)) == (["demodb.duckdb"], before)


def test_an_output_file_keeps_its_access_too(db, cli):
    Path("rows.csv").touch(0o600)
    setfacl("rows.csv", "-m", "u:4003:r")
    before = getfacl("rows.csv")
    assert cli("sql", "SELECT 1", "--output", "rows.csv").code == 0
    assert getfacl("rows.csv") == before
