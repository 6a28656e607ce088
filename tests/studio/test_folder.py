from concurrent.futures import ThreadPoolExecutor

import pytest

from caretier.client import InputError
from caretier.studio.folder import Folder
from caretier.studio.scenarios import scenario_for, scenarios_in


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside" / "private.csv").write_text("private")
    folder = Folder(tmp_path / "out")  # Its name begins the other's.
    (folder.root / "link.csv").symlink_to(tmp_path / "outside" / "private.csv")
    (folder.root / "dangling.csv").symlink_to(tmp_path / "outside" / "new.csv")
    (folder.root / "linked").symlink_to(tmp_path / "outside")
    return folder


@pytest.mark.parametrize(
    "name", ["../outside/private.csv", "linked/private.csv", "linked/new.csv", "a/../../b", "a\0/b"]
)
def test_a_path_that_leads_outside_is_neither_read_nor_written(folder, tmp_path, name):
    for use in (folder.read, lambda it: folder.save(it, b"x", seen=None), lambda it: folder.add(it, b"x")):
        with pytest.raises(InputError, match="outside the studio's folder"):
            use(name)
    assert {each.name: each.read_text() for each in (tmp_path / "outside").iterdir()} == {"private.csv": "private"}


@pytest.mark.parametrize("name", ["link.csv", "dangling.csv"])
def test_a_link_to_outside_is_not_followed(folder, tmp_path, name):
    with pytest.raises(InputError, match="outside"):
        folder.save(name, b"x", seen=b"private")
    assert folder.add(name, b"x").name == name.replace(".", "-2.")
    assert {each.name: each.read_text() for each in (tmp_path / "outside").iterdir()} == {"private.csv": "private"}


def test_a_listing_leaves_out_what_is_hidden_or_outside(folder):
    for name in ("b.csv", "a.csv", ".hidden.csv", ".git/c.csv", "plans/d.csv"):
        folder.add(name, b"x")
    found = [*folder.files("*.csv"), *folder.files("*/*.csv")]
    assert list(map(folder.name_of, found)) == ["a.csv", "b.csv", "plans/d.csv"]


def test_a_save_keeps_a_version_that_its_caller_has_not_seen(folder):
    assert folder.save("plan.csv", b"one", seen=None) is None
    assert folder.save("plan.csv", b"two", seen=b"one") is None
    (folder.root / "plan.csv").write_bytes(b"by hand")
    kept = folder.save("plan.csv", b"three", seen=b"two")
    assert (kept.name, kept.read_bytes(), folder.read("plan.csv")) == ("plan-earlier.csv", b"by hand", b"three")
    assert not list(folder.root.glob(".*"))


def test_saves_at_the_same_time_lose_nothing(folder):
    versions = [str(number).encode() for number in range(20)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda content: folder.save("plans/a.csv", content, seen=None), versions))
    assert sorted(each.read_bytes() for each in folder.files("*", "plans")) == sorted(versions)


def test_a_folder_that_is_a_file_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot make this folder"):
        Folder(tmp_path / "file")


def test_an_address_can_open_only_a_scenario_of_the_folder(folder, tmp_path):
    (tmp_path / "outside" / "scenario.toml").write_text("[zones]")
    folder.add("pyproject.toml", b"[project]")
    first = folder.add("north/scenario.toml", b"not TOML")
    assert scenario_for(folder, "") == first
    second = folder.add("north/lean.toml", b'extend = "scenario.toml"')
    assert scenarios_in(folder) == [first, second]
    assert scenario_for(folder, "north/lean.toml") == second
    for name in ("", "../outside/scenario.toml", "linked/scenario.toml", "pyproject.toml"):
        assert scenario_for(folder, name) is None
