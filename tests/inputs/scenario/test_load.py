import codecs

import pytest

from caretier.client import InputError, load_scenario
from caretier.domain import limits
from caretier.inputs.plan import read_plan
from caretier.wire.scenario import encode_scenario
from tests.inputs.editing import add, edit, problems, write


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget = 14", "budget = -1", "budget: -1 is not allowed. Write a number of at least 0."),
        ("budget = 14", "budget = nan", "budget: nan is not allowed. Write a finite number."),
        ("budget = 14", 'budget = "14"', "budget: '14' is not allowed. Write a number, without quotes."),
        ("budget = 14", "budget = true", "budget: True is not allowed. Write a number, without quotes."),
        ("budget = 14", "", "budget: this key is missing. Add `budget = ...` above the first [heading]."),
        ("budget = 14", "budget = 1,400", "line 3, column 11: not valid TOML"),
        ("wait_cost = 8", "wiat_cost = 8", "tiers.clinic.wiat_cost: unknown key. Did you mean 'wait_cost'?"),
        ("[objective]", "[objectives]", "objectives: unknown key. Did you mean 'objective'?"),
        ("budget = 14", "budget = 14\nhours = 5", "hours: unknown key. Move it under [simulation]."),
        ("attempts = 2", "attempts = 2.5", "patients.attempts: 2.5 is not allowed. Write a whole number"),
        ("attempts = 2", "attempts = 11", "patients.attempts: 11 is not allowed. Write a number of at most 10."),
        ('"rectilinear"', '"taxi"', "travel.metric: 'taxi' is not allowed. Write 'rectilinear' or 'straight'."),
        ("balking_limit = 0.35", "balking_limit = 35", "tiers.clinic.balking_limit: 35 is not allowed"),
        ("max_wait = 0.5", "", "tiers.clinic.max_wait: this key is missing, and service_rate needs it"),
        ("service_rate = 6", "", "tiers.clinic.service_rate: this key is missing, and max_wait needs it"),
        ("balking_limit = 0.35", "", "tiers.clinic.balking_limit: this key is missing, and share_within_limit"),
        ("open_hours_per_year = 2000", "", "patients.open_hours_per_year: this key is missing, and queues need it"),
        (
            "{ clinic = 8 }",
            "{ clinics = 8 }",
            "tiers.general.upgrade_cost.clinics: unknown tier. Did you mean 'clinic'?",
        ),
        ("{ clinic = 8 }", "8", "tiers.general.upgrade_cost: 8 is not allowed. Write a table"),
        ("general = 0.9", "genral = 0.9", "classes.young.utility.genral: this is no tier, no column of the sites"),
        ("travel = -0.4, ", "", "classes.young.utility.travel: this key is missing"),
        ("travel = -0.4", "travel = 0.4", "classes.young.utility.travel: a positive value"),
        ("= 0.75", "= 0.7", "classes: population_share sums to 0.95: 0.7 (young) + 0.25 (old)"),
        ("[tiers.clinic]", "[tiers.wait]\n[tiers.clinic]", "tiers.wait: this name is kept"),
        ("[tiers.general]", "[tiers.Clinic]\n[tiers.general]", "tiers.Clinic: another name differs"),
        ("groups = 3", "groups = 4", "search.initial_simulations: 6 is too few"),
        ('[sites]\nfile = "sites.csv"', "", "sites: this key is missing. Add a [sites] table with file."),
    ],
)
def test_a_bad_key_is_named_with_its_fix(town_folder, old, new, message):
    edit(town_folder / "scenario.toml", old, new)
    (problem,) = problems(town_folder)
    assert problem.startswith(f"scenario.toml, {message}")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("zones.csv", "9000", "", "row 3, column population: the cell is empty"),
        ("zones.csv", "9000", "NaN", "row 3, column population: 'NaN' is not a finite number"),
        ("zones.csv", "9000", "1e999", "row 3, column population: '1e999' is not a finite number"),
        ("zones.csv", "9000", "9_000", "row 3, column population: '9_000' is not a finite number"),
        ("zones.csv", "9000", "-9000", "row 3, column population: -9000 is out of range"),
        ("zones.csv", "9000", "9,000", "row 3: the row has 6 cells and the header has 5"),
        ("zones.csv", "50.005", "121", "row 3, column lat: 121 is out of range"),
        ("zones.csv", "002,", "001,", "row 3, column id: duplicate id '001'"),
        ("zones.csv", "002,", "\n\n,", "row 5, column id: the id is empty"),
        ("zones.csv", "population", "populaton", "column population: this column is missing. If 'populaton' is"),
        ("zones.csv", "name", "LAT", "column lat: two columns have this name"),
        ("zones.csv", "Harbour", '"Harbour', "row 3: a quotation mark is not closed"),
        ("sites.csv", "general", "genral", "row 2, column tier: unknown tier 'genral'. Did you mean 'general'?"),
    ],
)
def test_a_bad_cell_is_named_with_its_row(town_folder, file, old, new, message):
    edit(town_folder / file, old, new)
    (problem,) = problems(town_folder)
    assert problem.startswith(f"{file}, {message}")


def test_all_problems_of_all_files_come_at_once(town_folder):
    edit(town_folder / "scenario.toml", "budget", "budgte")
    edit(town_folder / "scenario.toml", "= 0.75", "= 0.5")
    edit(town_folder / "zones.csv", "9000", "many")
    edit(town_folder / "zones.csv", "004", "003")
    edit(town_folder / "sites.csv", "lat,", "y,")
    edit(town_folder / "sites.csv", "clinic", "ward")
    assert [problem.split(":")[0] for problem in problems(town_folder)] == [
        "scenario.toml, budget",
        "scenario.toml, budgte",
        "scenario.toml, classes",
        "zones.csv, row 3, column population",
        "zones.csv, row 5, column id",
        "sites.csv, column lat",
        "sites.csv, row 3, column tier",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "there is no such file"),
        (b"", "the file is empty"),
        (b"id,lon,lat,population\n", "nobody needs care"),
        (b"1,2,3,4\n", "no row names the columns"),
    ],
)
def test_an_unusable_file_is_named_with_the_cause(town_folder, content, message):
    (town_folder / "zones.csv").unlink()
    if content is not None:
        (town_folder / "zones.csv").write_bytes(content)
    (problem,) = problems(town_folder)
    assert problem.startswith("zones.csv")
    assert message in problem


def test_input_past_a_limit_is_refused(town_folder, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PAIRS", 100)
    assert "is 140, and the limit is 100" in problems(town_folder)[0]
    with (town_folder / "zones.csv").open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "over 200,000,000 bytes" in problems(town_folder)[0]


SAVED = {
    "excel": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "title and gaps": lambda text: ("Census, 2020\n\n" + text.replace("\n", ",,\n\n") + ",,,\n").encode(),
    "loose typing": lambda text: text.replace("id,", " ID ,").replace("clinic", "Clinic ").replace(",", ", ").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_tables_as_people_save_them_read_like_clean_ones(town, town_folder, form):
    for file in town_folder.glob("*.csv"):
        file.write_bytes(SAVED[form](file.read_text()))
    settings = town_folder / "scenario.toml"
    settings.write_bytes(SAVED["excel"](settings.read_text()))
    assert encode_scenario(load_scenario(settings)) == encode_scenario(town)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_settings_are_read_in_each_of_notepads_encodings(town_folder, encoding):
    file = town_folder / "scenario.toml"
    text = file.read_text().replace('"Town"', '"Köln Süd"').replace('"EUR"', '"€"').replace("\n", "\r\n")
    file.write_bytes(("\ufeff" * (encoding == "utf-16-be") + text).encode(encoding))
    settings = load_scenario(town_folder).settings
    assert (settings.name, settings.currency, settings.budget) == ("Köln Süd", "€", 14)


def test_pasted_spaces_are_plain_ones_except_within_text(town_folder):
    edit(town_folder / "scenario.toml", 'name = "Town"', 'name\xa0=\xa0"Old\xa0Town"')
    assert load_scenario(town_folder).settings.name == "Old\xa0Town"


@pytest.mark.parametrize("path", [r'"data\towns.csv"', r'"C:\Users\zones.csv"'])
def test_a_path_with_backslashes_is_told_to_use_slashes(town_folder, path):
    edit(town_folder / "scenario.toml", '"zones.csv"', path)
    (problem,) = problems(town_folder)
    assert " / " in problem


def test_full_width_digits_and_tier_names_are_plain_ones(town, town_folder):
    def wide(text):
        return "".join(chr(ord(character) + 0xFEE0) for character in text)

    for file, cell in (("zones.csv", "9000"), ("zones.csv", "10.030"), ("sites.csv", "clinic")):
        edit(town_folder / file, cell, wide(cell))
    assert encode_scenario(load_scenario(town_folder)) == encode_scenario(town)


def test_too_many_pairs_are_refused_before_any_is_measured(town_folder, monkeypatch):
    monkeypatch.setattr("caretier.inputs.scenario.load.check_geography", None)
    monkeypatch.setattr("caretier.inputs.scenario.load.read_travel", None)
    write(town_folder / "zones.csv", [("id", "lon", "lat", "pop"), *((f"z{i}", 10, 50, 1) for i in range(5001))])
    add(town_folder, "sites", 'candidates = "zones"')
    assert "is 100,180,032, and the limit is 100,000,000" in problems(town_folder)[0]
    add(town_folder, "travel", 'file = "travel.csv"')
    monkeypatch.setattr(limits, "MAX_PAIRS", 10**9)
    assert "the limit with a travel table is 25,000,000" in problems(town_folder)[0]


def test_a_flood_of_bad_cells_is_cut_short(town_folder, caretier):
    write(town_folder / "zones.csv", [("id", "lon", "lat", "pop"), *((f"z{i}", 10, 50, "many") for i in range(3000))])
    done = caretier("check", town_folder)
    assert done.exit_code == 2
    assert "row 2, column pop" in done.stderr
    assert len(done.stderr.splitlines()) < 100


def test_a_plan_file_may_repeat_todays_tier(town, tmp_path):
    (tmp_path / "plan.csv").write_text("Site,Tier,note\nG1,general,stays\nN1,CLINIC,new\nN2,,\n")
    assert read_plan(tmp_path / "plan.csv", town) == {"G1": "general", "N1": "clinic", "N2": ""}


def test_every_bad_row_of_a_plan_is_named(town, tmp_path):
    (tmp_path / "plan.csv").write_text("site,tier\nN11,clinic\nN2,ward\nG1,clinic\nC1,\nN3,clinic\nN3,general\n")
    with pytest.raises(InputError) as caught:
        read_plan(tmp_path / "plan.csv", town)
    assert [(problem.place, problem.fault) for problem in caught.value.problems] == [
        ("row 2, column site", "unknown site 'N11'"),
        ("row 3, column tier", "unknown tier 'ward'"),
        ("row 4, column tier", "changing 'G1' from general to clinic has no price"),
        ("row 5, column tier", "closing 'C1' has no price"),
        ("row 7, column site", "duplicate id 'N3'"),
    ]
