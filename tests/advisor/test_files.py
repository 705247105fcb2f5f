import errno
import os
import stat
import sys

import pytest

from masc_advisor.files import writing

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes, and few links")


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "out.csv").write_text("old text")
    return path


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode_and_is_private_meanwhile(old, mode):
    old.chmod(mode)
    with writing(old, overwrite=True) as file:
        file.write("new")
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", mode)


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("text", ["new", "a longer new text"])
def test_a_link_still_leads_to_the_file(old, link, text):
    link(old, other := old.with_name("link.csv"))
    with writing(other, overwrite=True) as file:
        file.write(text)
    assert (old.read_text(), other.samefile(old)) == (text, True)
    assert len(list(old.parent.iterdir())) == 2


def test_a_full_disk_names_the_file_and_leaves_it_whole(old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as caught, writing(old, overwrite=True) as file:
        file.write("new")
    assert caught.value.filename == str(old)
    assert (old.read_text(), list(old.parent.iterdir())) == ("old text", [old])


def test_of_two_runs_with_one_output_the_slower_is_refused(tmp_path):
    path = tmp_path / "out.csv"
    with pytest.raises(FileExistsError, match="exists already"), writing(path, overwrite=False):
        path.write_text("the faster")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("the faster", [path])


def test_two_runs_that_overwrite_each_leave_a_whole_file(old):
    with writing(old, overwrite=True) as slower:
        slower.write("the ")
        with writing(old, overwrite=True) as faster:
            faster.write("the faster, at length")
        assert old.read_text() == "the faster, at length"
        slower.write("slower")
    assert (old.read_text(), list(old.parent.iterdir())) == ("the slower", [old])
