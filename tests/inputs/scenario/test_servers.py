"""Servers in plan files and in the sites' table, where they are a decision and where they are not."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from caretier.client import Client, InputError, Staffed, load_scenario
from caretier.domain.checks.catalogue import scenario_warnings
from caretier.domain.model.plan import listed
from caretier.inputs.plan import read_plan
from caretier.wire.scenario import decode_scenario, encode_scenario
from tests.support.scenarios import TOWN
from tests.support.staffing import STAFFED_TOWN


def town_with(heading, *cells):
    folder = Path(shutil.copytree(TOWN, "town"))
    lines = (folder / "sites.csv").read_text().splitlines()
    column = [heading, *cells, *[""] * len(lines)]
    (folder / "sites.csv").write_text("".join(f"{line},{cell}\n" for line, cell in zip(lines, column, strict=False)))
    return folder


def plan_file(text):
    Path("plan.csv").write_text(text)
    return Path("plan.csv")


def codes(scenario):
    return [each.code for each in scenario_warnings(scenario)]


def allowed_at(scenario, site):
    options = scenario.options
    return options.staff[options.ladder(options.today[scenario.sites.id.index(site)])].tolist()


def test_a_plan_file_gives_servers_and_an_empty_cell_is_the_base(town):
    plan = read_plan(plan_file("site,tier,Servers\nG1,general,14.0\nN1,clinic,\n"), town.with_settings(STAFFED_TOWN))
    assert listed(plan) == [{"site": "G1", "tier": "general", "servers": 14}, {"site": "N1", "tier": "clinic"}]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("G1,general,13", "cannot have 13 servers.* 12 to 16 in steps of 2"),
        ("G1,general,18", "cannot have 18"),
        ("G1,general,0", "cannot have 0"),
        ("G1,general,-2", "cannot have -2"),
        ("G1,general,1e30", "cannot have"),
        ("G1,general,12.5", "not a whole number"),
        ("G1,general,+12", "servers to add"),
        ("G1,general,many", "many"),
        ("N2,,3", "has no hospital"),
    ],
)
def test_servers_that_are_not_allowed_are_refused_at_their_row(town, row, words):
    with pytest.raises(InputError, match=rf"plan\.csv.*row 3.*servers.*{words}"):
        read_plan(plan_file(f"site,tier,servers\nC1,clinic,2\n{row}\n"), town.with_settings(STAFFED_TOWN))


def test_a_plans_servers_are_ignored_with_a_warning_where_they_are_no_decision(town, caplog):
    warnings = []
    plan = read_plan(plan_file("site,tier,servers\nN1,clinic,many\n"), town, warnings.append)
    assert (listed(plan), [each.code for each in warnings]) == ([{"site": "N1", "tier": "clinic"}], ["servers_ignored"])
    assert Client().evaluate(town, {"N1": Staffed("clinic", 9)}) == Client().evaluate(town, plan)
    assert "numbers of servers are ignored" in caplog.text


def test_the_sites_columns_count_only_where_servers_are_a_decision():
    folder = town_with("Max Servers", "", "4")
    plain = load_scenario(folder)
    assert (plain.sites.own, plain.sites.extra["Max Servers"][1]) == ({}, "4")
    assert codes(plain) == codes(decode_scenario(encode_scenario(plain))) == ["servers_ignored"]
    read = load_scenario(folder, settings=STAFFED_TOWN)
    assert (allowed_at(read, "C1"), allowed_at(read, "C2"), codes(read)) == ([1, 2, 3, 4], [1, 2, 3, 4, 5], [])
    assert encode_scenario(plain.with_settings(STAFFED_TOWN)) == encode_scenario(read)


@pytest.mark.parametrize("cell", ["2.5", "0", "4 or 5"])
def test_a_bad_bound_is_refused_only_where_it_counts(cell):
    plain = load_scenario(folder := town_with("max_servers", "", cell))
    with pytest.raises(InputError, match=r"sites\.csv.*row 3.*max_servers"):
        load_scenario(folder, settings=STAFFED_TOWN)
    with pytest.raises(InputError, match="max_servers"):
        plain.with_settings(STAFFED_TOWN)


def test_a_column_that_is_an_attribute_stays_one():
    folder, keys = town_with("server_cost", *"1234567"), {"classes.old.utility.server_cost": -0.1}
    for more in ({}, STAFFED_TOWN):
        scenario = load_scenario(folder, settings=keys | more | {"sites.set.C1.server_cost": 9})
        assert scenario.attributes["server_cost"][scenario.options.today[:3]].tolist() == [1, 9, 3]
        assert ("server_cost" in scenario.sites.own) == bool(more)


def test_a_column_that_is_named_as_a_bound_is_read_or_warned_of():
    folder, keys = town_with("room", "", "4"), {"sites.columns": {"max_servers": "room"}}
    assert codes(load_scenario(folder, settings=keys)) == ["servers_ignored"]
    assert allowed_at(load_scenario(folder, settings=keys | STAFFED_TOWN), "C1") == [1, 2, 3, 4]


def test_single_sites_can_be_given_bounds(town):
    assert codes(town.with_settings({"sites.set.C1.max_servers": 4})) == ["servers_ignored"]
    staffed = town.with_settings(STAFFED_TOWN | {"sites.set.C1": {"min_servers": 2, "max_servers": 4}})
    assert allowed_at(staffed, "C1") == [2, 3, 4]
    with pytest.raises(InputError, match=r"sites\.set\.C1\.min_servers.*over max_servers"):
        staffed.with_settings({"sites.set.C1.min_servers": 5})


def test_numbers_sent_in_a_message_are_ignored_where_servers_are_no_decision(town):
    sent = replace(town, sites=replace(town.sites, own={"server_running_cost": np.full(len(town.sites), 1e6)}))
    assert codes(decode_scenario(encode_scenario(sent))) == ["servers_ignored"]
    assert Client().evaluate(sent) == Client().evaluate(town)


@pytest.mark.parametrize(
    ("keys", "code", "words"),
    [
        ({"tiers.general.max_servers": None}, "idle_key", "server_cost, server_step"),
        ({"tiers.clinic.max_servers": 2}, "base_out_of_range", "max_servers is below"),
        ({"tiers.clinic.min_servers": 4}, "base_out_of_range", "min_servers is above"),
        ({"tiers.clinic.lead_years": 2}, "idle_key", "no [schedule]"),
        ({"tiers.clinic.server_cost": None}, "free_servers", "clinic"),
    ],
)
def test_keys_without_their_likely_effect_are_warned_of(town, keys, code, words):
    (warning,) = scenario_warnings(town.with_settings(STAFFED_TOWN).with_settings(keys))
    assert warning.code == code
    assert words in warning


def test_a_level_of_servers_is_not_taken_for_a_sites_own_value(town):
    lean = town.with_settings(STAFFED_TOWN | {"futures.lean": {"weight": 1, "tiers": {"general": {"servers": 8}}}})
    assert codes(lean) == []
    (warning,) = scenario_warnings(lean.with_settings({"sites.set.G1.servers": 12}))
    assert "not at 'G1', where" in warning
    own = {f"sites.set.{site}.servers": 8 for site in town.sites.id}
    ranged = {"tiers.clinic.min_servers": 1, "tiers.general.upgrade_cost": {}}
    assert codes(town.with_settings(own | ranged)) == []


def test_a_workforce_is_warned_of_only_if_its_servers_are_fixed(town):
    keys = {"workforce.nurses": {"tiers": ["clinic"], "max_added": 0}}
    assert codes(town.with_settings(keys)) == ["idle_key"]
    assert codes(town.with_settings(STAFFED_TOWN | keys | {"tiers.clinic.server_cost": 0})) == []


def test_the_bundled_shanghai_that_can_expand_has_the_papers_capacity_and_price(shanghai):
    growing = load_scenario(Client().example("growing-shanghai", "city"))
    options, central = growing.options, growing.sites.tier.index("central")
    assert (codes(growing), "assumption" in growing.settings.provenance) == ([], True)
    assert allowed_at(growing, growing.sites.id[central]) == list(range(20, 61))
    doubled, paper = options.ladder(options.today[central])[20], shanghai.settings.tiers["central"]
    assert options.queues.service_rate[doubled] * options.queues.servers[doubled] == 2 * paper.service_rate
    assert options.price[doubled] == paper.build_cost
