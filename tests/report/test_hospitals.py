from dataclasses import replace

from caretier.report.hospitals import labels_of
from tests.inputs.editing import add, write


def test_a_tier_that_a_plan_closes_has_no_figure_for_its_limits(caretier, town_folder):
    add(town_folder, "tiers.general", "close_cost = 1", "min_volume = 123")
    write("plan.csv", [("site", "tier"), ("G1", "")])
    screen = caretier("evaluate", town_folder, "--plan", "plan.csv").stdout
    assert "Close 1 general hospital: 1 EUR" in screen
    assert screen.count("met: there are none") == 2


def test_a_label_takes_its_name_from_whichever_column_has_one(town):
    extra = {
        "Hospital": ["St Anne", "", "", "Old"],
        "NAME": ["", "Tract 7", "", "New"],
        "district": ["", "", "c", "West"],
    }
    labels = labels_of(replace(town.sites, id=list("abcd"), extra=extra))
    assert labels == ["a (St Anne)", "b (Tract 7)", "c", "d (New, West)"]
