import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from surrogate_core.base.errors import StorageError
from surrogate_core.base.files import replacing, write_bytes, write_text

posix_only = pytest.mark.skipif(os.name != "posix", reason="Needs links, pipes and permissions.")
WRITE = "from pathlib import Path; from surrogate_core.base.files import write_bytes; "


@pytest.fixture
def old(tmp_path):
    (tmp_path / "runs.csv").write_text("old")
    return tmp_path / "runs.csv"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(KeyboardInterrupt), replacing(old) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


@posix_only
def test_a_full_disk_leaves_the_old_file(old):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); "
    code = WRITE + limit + f"write_bytes(Path({str(old)!r}), bytes(5000))"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "StorageError: Cannot write" in ended.stderr
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


@pytest.mark.parametrize("name", [".", "absent/runs.csv", "runs.csv/inner"])
def test_a_path_that_cannot_be_a_file_is_explained(old, name):
    with pytest.raises(StorageError, match="Cannot write"):
        write_text(old.parent / name, "new")


def test_the_longest_name_can_be_written(tmp_path):
    write_text(tmp_path / ("a" * 255), "Ålu\n")
    assert (tmp_path / ("a" * 255)).read_bytes() == "Ålu\n".encode()


@posix_only
def test_a_link_stays_a_link_and_its_file_keeps_its_permissions(old):
    old.chmod(0o640)
    link = old.with_name("latest.csv")
    link.symlink_to(old.name)
    write_text(link, "new")
    assert link.is_symlink() and old.read_text() == "new"
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


@posix_only
def test_a_new_file_has_the_usual_permissions_or_those_asked_for(old):
    write_text(old.with_name("usual"), "new")
    assert old.with_name("usual").stat().st_mode == old.stat().st_mode
    with replacing(old, 0o600) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600
    assert stat.S_IMODE(old.stat().st_mode) == 0o600


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        read = pool.submit(pipe.read_bytes)
        write_bytes(pipe, b"rows")
        assert read.result() == b"rows" and pipe.is_fifo()


@posix_only
def test_standard_output_that_the_shell_appends_to_keeps_its_start(old):
    with old.open("a") as appended:
        code = WRITE + "write_bytes(Path('/dev/stdout'), b' new')"
        subprocess.run([sys.executable, "-c", code], stdout=appended, check=True)
    assert old.read_text() == "old new"
