"""The examples in the README and the docs are run as they are written."""

import dataclasses
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import duckdb
import pytest

from caretier.client import Client, load_scenario
from caretier.domain.results import evidence, figures
from caretier.domain.scenario import settings
from caretier.inputs.scenario import sources
from caretier.v1.events_pb2 import Grounds
from tests.docs.pages import PAGES, ROOT
from tests.support.cluster import missing
from tests.support.real_data import real
from tests.support.runs import query

TUTORIAL = ROOT / "docs" / "guide" / "tutorial.md"
OPEN_DATA = ROOT / "docs" / "guide" / "open-data.md"
WORKED = [
    ROOT / "docs" / "guide" / f"{name}.md"
    for name in ("waits", "attributes", "clinics", "futures", "fairness", "staffing", "behaviour", "options")
]


def blocks(language):
    """Those of the tutorial and of the worked examples build on each other, so they have tests of their own."""
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        if page not in (TUTORIAL, OPEN_DATA, *WORKED)
        for number, block in enumerate(re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL))
    ]


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def script_of(block):
    return "\n".join(line.removeprefix("$ ") for line in block.splitlines())


def follow(script, caretier):
    """What it prints. Most of a short command's time is its start, so the plain ones run in this process."""
    if "$" in script:
        return shell(f"set -e\n{script}")
    printed = ""
    for line in script.splitlines():
        if re.fullmatch(r"caretier [^|<>&;*]*", line):
            done = caretier(*shlex.split(line, comments=True)[1:])
            assert done.exit_code == 0, f"{line}\n{done.stderr}"
            printed += done.stdout
        else:
            printed += shell(line)
    return printed


def shape(text):
    """Another kind of processor may find another plan, so figures and layout are left out."""
    return re.sub(r"[\d.,]*\d|[\s─]", "", text)


@pytest.mark.acceptance
def test_the_readme_shows_what_the_demo_prints():
    excerpt = blocks("text")[0].values[0]
    printed = shell("caretier demo")
    # Another plan would name other places.
    parts = re.split(r"Worst hit: .*\n", excerpt[excerpt.index("This spends") :])
    assert all(shape(part) in shape(printed) for part in parts)
    assert len(printed.splitlines()) <= 34
    assert "new central hospitals CLUSTER" in printed
    assert "reconstructed" in printed
    for row in ("Cost an opening hour, RMB", "central hospitals  "):
        shown, real = (re.findall(r"(?<!± )\b\d[\d,]+", text.partition(row)[2])[:2] for text in (excerpt, printed))
        assert [int(each.replace(",", "")) for each in shown] == pytest.approx(
            [int(each.replace(",", "")) for each in real], rel=0.02
        )


@pytest.mark.acceptance
@pytest.mark.parametrize("block", blocks("console"))
def test_commands_run(block, request, caretier):
    script = script_of(block)
    if "grpcurl" in script and not shutil.which("grpcurl"):
        missing("grpcurl is not installed")
    if "127.0.0.1:50051" in script:
        script = script.replace("127.0.0.1:50051", request.getfixturevalue("cluster")["optimizer"].address)
    for folder in ("examples", "proto"):
        Path(folder).symlink_to(ROOT / folder)
    printed = follow(script, caretier)
    assert printed or Path(script.rpartition(" > ")[2]).read_text()
    if "grpcurl" in script:
        assert '"status": "RUN_STATUS_FINISHED"' in printed
    if "stub_client" in script:
        assert printed.startswith("C: clinic\n")
        # With no site packages set up, the installed caretier cannot be imported, and only its libraries can.
        alone = script.replace("stubs python", f"stubs:{sysconfig.get_path('purelib')} python -S").splitlines()
        assert shell(alone[-2]).startswith("C: clinic\n")
        refusal, stopped, leader, spend, _ = shell(alone[-1]).splitlines()
        assert refusal.startswith("INVALID_VALUE at scenario.settings.tiers[0].build_cost: ")
        assert stopped.startswith("RUN_STATUS_FINISHED")
        assert (leader, spend) == ("Leading before the end: a clinic at bridge", "That plan spends 1 of 1")


@pytest.mark.acceptance
def test_the_tutorial_ends_in_a_feasible_plan_unlike_today(caretier):
    Path("examples").symlink_to(ROOT / "examples")
    draft, printed = Path("alder/scenario.toml"), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(), re.DOTALL):
        if language == "console":
            printed = follow(script_of(block), caretier)
        elif language == "text":
            assert " ".join(block.split()) in " ".join(printed.split())
        else:
            drafted, filled = tomllib.loads(draft.read_text()), tomllib.loads(block)
            filled["sites"]["columns"].pop("servers")
            assert (drafted["zones"], drafted["sites"]) == (filled["zones"], filled["sites"])
            assert list(drafted["tiers"]) == list(filled["tiers"])
            draft.write_text(block)
    result = json.loads(printed)
    assert result["plan"]
    assert result["method"] == "exhaustive"
    assert result["best"]["feasible"]
    assert [each["name"] for each in result["baseline"]["constraints"] if not each["met"]] == ["balking"]
    assert Client().check("alder-fitted").warnings == []


@pytest.mark.acceptance
@pytest.mark.parametrize("page", WORKED, ids=lambda page: page.stem)
def test_a_worked_example_prints_what_its_page_shows(page, caretier):
    Path("examples").symlink_to(ROOT / "examples")
    found = re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL)
    assert [language for language, _ in found[:3]] == ["toml", "console", "text"]
    for language, block in found:
        if language == "toml":
            Path(f"{page.stem}.toml").write_text(block)
        elif language == "console":
            printed = follow(script_of(block), caretier)
        else:
            assert " ".join(block.split()) in " ".join(printed.split())


@pytest.mark.acceptance
def test_two_open_files_give_a_plan_for_grande_comore(caretier):
    for file in real("comoros").iterdir():
        Path(file.name).symlink_to(file)
    for language, block in re.findall(r"```(\w+)\n(.*?)```", OPEN_DATA.read_text(), re.DOTALL):
        if language == "console":
            printed = follow(script_of(block), caretier)
        else:
            assert " ".join(block.split()) in " ".join(printed.split())
    result, scenario = Client().show("comoros.duckdb"), load_scenario("grande-comore")
    assert scenario.zones.population.sum() == 449_425
    assert "stand_ins" not in [each.code for each in result.warnings]
    assert result.best.feasible
    assert result.best.objective < 0.9 * result.baseline.objective
    built = [scenario.sites.id.index(site) for site in result.plan]
    assert any(scenario.sites.lon[site] > 43.4 and scenario.sites.lat[site] < -11.75 for site in built)
    assert all(credit in Path("comoros.html").read_text() for credit in ("OpenStreetMap contributors", "WorldPop"))
    base = result.scenario.base_map
    assert base.names[0] == "Moroni"
    assert {"main_roads", "coast"} <= set(base.layers)


@pytest.mark.acceptance
@pytest.mark.parametrize("block", blocks("python"))
def test_python_runs(block, capsys):
    Path("examples").symlink_to(ROOT / "examples")
    exec(block, {})
    assert capsys.readouterr().out


def test_the_scenario_that_extends_the_town_is_valid():
    shutil.copytree(ROOT / "examples" / "town", "town")
    Path("later").mkdir()
    (block,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "guide" / "what-if.md").read_text(), re.DOTALL)
    Path("later/scenario.toml").write_text(block)
    assert Client().check("later").population == 44_500


@pytest.mark.parametrize("method", ["annealing", "exhaustive", "paper", "compare"])
def test_sql_answers(method, town):
    """The queries before the first subheading are for every search."""
    parts = (ROOT / "docs" / "reference" / "audit.md").read_text().split("\n### ")
    queries = [re.findall(r"```sql\n(.*?)```", part, re.DOTALL) for part in parts]
    assert sum(map(len, queries)) == len(blocks("sql"))
    if method == "compare":
        comparison = Client().compare(town, [{"N2": "clinic"}], replications=2, out="run.duckdb", report=False)
        changes, ((_, from_samples, recorded, *_),), least = (query(comparison, each) for each in queries[3])
        assert (changes, from_samples) == ([("Plan 1", "N2", "clinic", 1)], pytest.approx(recorded))
        assert {name for name, _ in least} == set(town.assumptions)
        return
    result = Client().optimize(town, method=method, effort=None if method == "paper" else 0.05)
    with duckdb.connect(result.run, read_only=True) as database:
        assert {site: tier for site, tier, _ in database.execute(queries[0][0]).fetchall()} == result.plan
        for each in queries[0] + queries[2 if method == "paper" else 1]:
            assert database.execute(each).fetchall(), each


def test_every_ground_and_field_of_the_figures_and_the_evidence_is_documented():
    page = "".join((ROOT / "docs" / "reference" / f"{name}.md").read_text() for name in ("commands", "schedule"))
    names = {name.removeprefix("GROUNDS_").lower() for name, number in Grounds.items() if number}
    for module in (evidence, figures):
        own = [each for each in vars(module).values() if getattr(each, "__module__", None) == module.__name__]
        names |= {field.name for model in filter(dataclasses.is_dataclass, own) for field in dataclasses.fields(model)}
    assert [name for name in names - {*figures.Figures._hidden} if f"`{name}`" not in page] == []


def test_every_key_is_documented():
    page = (ROOT / "docs" / "reference" / "scenario.md").read_text()
    models = [
        *settings.Section.__subclasses__(),
        sources.PlacesSource,
        sources.SitesSource,
        sources.TravelSource,
        sources.MapSource,
    ]
    keys = {key for model in models for key in model.model_fields}
    assert [key for key in keys if not re.search(rf"[`\[ ]{key}[`\].]", page)] == []
