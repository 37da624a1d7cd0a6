import errno
import os

import pytest
from gnuradio.thz.core import files


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "model"
    path.write_text("old")

    def fill_the_disk():
        with files.writing(path) as file:
            file.write(b"half")
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match=r"No space left.*model"):
        fill_the_disk()
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("model", "old")]


@pytest.mark.parametrize("mode", [0o600, 0o755])
def test_a_replaced_file_keeps_its_permissions(tmp_path, mode):
    path = tmp_path / "received"
    path.touch()
    path.chmod(mode)
    with files.writing(path) as file:
        file.write(b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", mode)


def test_writing_goes_through_a_link(tmp_path):
    (tmp_path / "link").symlink_to("real")
    with files.writing(tmp_path / "link") as file:
        file.write(b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"


def test_reading_refuses_a_pipe_and_a_file_past_its_limit(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="not a regular file"):
        files.read_bytes("the model", tmp_path / "pipe", 10)
    (tmp_path / "big").write_bytes(bytes(11))
    with pytest.raises(ValueError, match="has 11 bytes; the limit is 10"):
        files.read_bytes("the model", tmp_path / "big", 10)
