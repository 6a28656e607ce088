"""Programs tell a problem or a warning by its code."""

import pytest

from caretier.client import InputError, load_scenario
from tests.inputs.editing import edit


@pytest.mark.parametrize(
    ("file", "old", "new", "code"),
    [
        ("scenario.toml", "budget = 14", "budget = 14\nbudgit = 1", "unknown_key"),
        ("scenario.toml", "budget = 14", 'budget = "14"', "invalid_value"),
        ("scenario.toml", "budget = 14", "budget 14", "syntax"),
        ("scenario.toml", '"zones.csv"', '"zone.csv"', "missing_file"),
        ("scenario.toml", "[zones]", '[zones]\nencoding = "ascii"', "encoding"),
        ("zones.csv", "population", "people", "missing_column"),
        ("zones.csv", "name", "lon", "repeated_column"),
        ("zones.csv", "12000", "many", "bad_cell"),
        ("zones.csv", "12000", "12,000", "long_row"),
    ],
)
def test_a_problem_has_the_code_of_its_kind(town_folder, file, old, new, code):
    edit(town_folder / file, old, new)
    with pytest.raises(InputError) as caught:
        load_scenario(town_folder)
    assert [problem.code for problem in caught.value.problems] == [code]


@pytest.mark.parametrize(
    ("file", "old", "new", "code"),
    [
        ("scenario.toml", "budget = 14", "budget = 14  # SUPPLY: a stand-in", "stand_ins"),
        ("zones.csv", "003,", "Subtotal,", "possible_total"),
        ("sites.csv", "10.068", "11.068", "far_position"),
    ],
)
def test_a_warning_has_the_code_of_its_kind(town_folder, file, old, new, code):
    edit(town_folder / file, old, new)
    assert [warning.code for warning in load_scenario(town_folder).understood.warnings] == [code]
