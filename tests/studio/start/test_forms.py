import shutil
import tomllib
from pathlib import Path

import pytest

from caretier.client import Client, InputError, load_scenario
from caretier.client.drafting.revision import Revision
from caretier.studio.advice import told
from caretier.studio.folder import Folder
from caretier.studio.start.editor import Editor
from caretier.studio.start.fields import as_typed, number_in
from caretier.studio.start.questions import groups_of
from caretier.studio.studio import Studio
from tests.support.scenarios import TOWN

CASES = TOWN.parent / "cases"


@pytest.fixture
def studio(town_folder):
    return Studio(Folder(town_folder), Client(), opened=town_folder / "scenario.toml")


def edit(editor, **values):
    editor.changes = {(key,): value for key, value in values.items()}
    return editor.save()


@pytest.mark.parametrize(
    ("typed", "number"), [("2,000,000", 2e6), ("2 000 000.5", 2000000.5), ("1e9", 1e9), ("−.2", -0.2), (" ", None)]
)
def test_a_number_may_be_typed_as_people_write_it(typed, number):
    assert number_in(typed) == number == number_in(as_typed(number))


@pytest.mark.parametrize("typed", ["1,5", "0,125", "1.000.000", "5m", "nan", "1e999", "1_0"])
def test_a_doubtful_number_is_refused(typed):
    with pytest.raises(ValueError, match="plain number"):
        number_in(typed)


def test_a_dot_that_may_set_thousands_apart_is_not_taken_for_a_decimal_mark():
    with pytest.raises(ValueError, match="500000 or 500"):
        number_in("500.000")
    assert [*map(number_in, ("0.250", "2.125", "1.50", "1500.000"))] == [0.25, 2.125, 1.5, 1500]


def test_two_tabs_that_change_different_values_keep_both(studio):
    first, second = Editor(studio), Editor(studio)
    studio.scenario.write_text(f"# A note by hand.\n{studio.scenario.read_text()}")
    assert (edit(first, budget=11), edit(second, name="Second")) == (None, None)
    settings = load_scenario(studio.scenario).settings
    assert (settings.budget, settings.name) == (11, "Second")
    assert studio.scenario.read_text().startswith("# A note by hand.")


def test_two_tabs_that_change_one_value_keep_the_earlier_file(studio):
    first, second = Editor(studio), Editor(studio)
    edit(first, budget=11)
    kept = edit(second, budget=22)
    assert [tomllib.loads(each.read_text())["budget"] for each in (kept, studio.scenario)] == [11, 22]


def test_a_change_that_would_break_the_scenario_is_not_saved(studio):
    before = studio.scenario.read_bytes()
    with pytest.raises(InputError, match="budget"):
        edit(Editor(studio), budget=-1)
    assert studio.scenario.read_bytes() == before


def test_a_file_from_windows_keeps_its_line_ends(studio):
    studio.scenario.write_bytes(before := studio.scenario.read_bytes().replace(b"\n", b"\r\n"))
    edit(Editor(studio), budget=11)
    assert studio.scenario.read_bytes().count(b"\r\n") == before.count(b"\r\n")


@pytest.mark.parametrize("travel", [None, CASES / "init-wrong-guesses" / "travel.csv"])
def test_the_form_asks_for_every_value_that_a_draft_marks(travel):
    tables = CASES / "init-wrong-guesses" if travel else TOWN
    revision = Revision.of(
        Path(Client().init(tables / "zones.csv", tables / "sites.csv", travel=travel, out=".").scenario)
    )
    assert revision.count("supply") > 4
    asked = {each.key: revision.value(*each.key) for group in groups_of(revision) for each in group.questions}
    answered = revision.changed(asked).confirmed()
    assert [answered.count(action) for action in ("supply", "confirm", "assumed")] == [0, 0, 0]


@pytest.mark.parametrize("case", ["local-grid", "micro-degrees", "row-without-position"])
def test_advice_names_a_field_and_no_key(case, tmp_path):
    folder = Folder(shutil.copytree(CASES / case, tmp_path / case, ignore=shutil.ignore_patterns("*.toml")))
    problems = Client().init(folder.root / "zones.csv", folder.root / "sites.csv", out=folder.root).problems
    advice = " ".join(told(each, folder) for each in problems)
    assert "How it is read" in advice
    assert not any(mark in advice for mark in ("`", " = ", "[", str(tmp_path)))
