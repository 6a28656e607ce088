from pathlib import Path

import pytest

from caretier.client.backups import Manifest
from caretier.domain.problems import InputError
from caretier.files.writing import replace_whole


def folder():
    return {each.name: each.read_bytes() for each in Path().iterdir() if each.is_file()}


def test_only_what_caretier_wrote_there_is_replaced(caplog):
    page = Path("page.html")
    page.write_bytes(b"mine")
    replace_whole(page, b"first")
    replace_whole(page, b"second")
    page.write_bytes(b"second, edited")
    replace_whole(page, b"third")
    assert folder() == {"page.html": b"third", "page-earlier.html": b"mine", "page-earlier-2.html": b"second, edited"}
    assert [each.name for each in caplog.records] == ["caretier.advice"] * 2


def test_a_copy_that_the_user_kept_is_theirs():
    replace_whole(Path("a.csv"), b"plan")
    Path("a.csv").rename("b.csv")
    replace_whole(Path("b.csv"), b"other")
    assert folder() == {"b.csv": b"other", "b-earlier.csv": b"plan"}


@pytest.mark.parametrize("before", [b"", b"new"])
def test_a_file_with_nothing_to_lose_is_just_replaced(before, caplog):
    Path("a.csv").write_bytes(before)
    replace_whole(Path("a.csv"), b"new")
    assert (folder(), caplog.text) == ({"a.csv": b"new"}, "")


def test_with_nowhere_to_keep_receipts_every_file_is_kept(monkeypatch, tmp_path):
    Path("state").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    replace_whole(Path("a.csv"), b"first")
    replace_whole(Path("a.csv"), b"second")
    assert folder() == {"state": b"", "a.csv": b"second", "a-earlier.csv": b"first"}


def test_a_link_still_leads_to_the_new_file_and_the_old_one_is_kept():
    Path("real.csv").write_bytes(b"mine")
    Path("link.csv").symlink_to("real.csv")
    replace_whole(Path("link.csv"), b"new")
    assert folder() == {"real.csv": b"new", "link.csv": b"new", "real-earlier.csv": b"mine"}


def test_a_file_with_the_longest_name_is_kept():
    (path := Path("名" * 83 + ".csv")).write_bytes(b"mine")
    replace_whole(path, b"new")
    assert sorted(folder().values()) == [b"mine", b"new"]


def test_a_link_to_itself_is_refused():
    Path("a.csv").symlink_to("a.csv")
    with pytest.raises(InputError):
        replace_whole(Path("a.csv"), b"new")


def test_a_manifest_is_known_by_its_content_on_any_machine():
    Path("backup.json").write_bytes(Manifest(version=1, runs=[], pending=["a"]).as_bytes())
    Manifest(version=1, runs=[]).save(Path())
    assert list(folder()) == ["backup.json"]
    Path("backup.json").write_bytes(noted := b'{"version": 1, "runs": [], "note": "tape 4"}')
    Manifest(version=1, runs=[]).save(Path())
    assert folder()["backup-earlier.json"] == noted
