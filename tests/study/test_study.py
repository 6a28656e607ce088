"""The paper's own parts of the study, made small, against its run files, SciPy and `evaluate`."""

import html
import json
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pytest
from scipy import stats

from caretier.client import Client, InputError, kept_run, load_scenario
from caretier.client.backends.embedded import Embedded
from caretier.study.cases import CASES, PARTS, study_file
from caretier.study.recorded import explore, read_recorded
from tests.support.runs import state_in

SMALL = {
    "simulation.warm_up": 1,
    "simulation.hours": 1,
    "patients.attempts": 1,
    "tiers.central.share_within_limit": 0,
    "search.population": 4,
    "search.generations": 1,
    "search.groups": 2,
    "search.initial_simulations": 4,
    "search.further_simulations": 0,
    "search.final_replications": 3,
    "search.first_replications": 2,
    "search.max_replications": 2,
    "search.shortlist": 2,
    "search.effort": 0.01,
}
FLAGS = [each for key, value in SMALL.items() for each in ("--set", f"{key}={value}")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three cases are really run. To save time, the others' files are copies of Study 1's."""
    folder, really = tmp_path_factory.mktemp("study"), kept_run.run_resumably

    def run(backend, scenario, request, path, watch):
        if path.name.startswith(("study-1", "study-2", "study-4")):
            return really(backend, scenario, request, path, watch)
        return shutil.copy(folder / f"study-1-{request.method}.duckdb", path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kept_run, "run_resumably", run)
        return Client().study(out=folder, only=list(PARTS), settings=SMALL, seed=3)


def flat(table, above=""):
    for key, value in table.items():
        yield from flat(value, f"{above}{key}.") if isinstance(value, dict) else [(above + key, value)]


@pytest.mark.parametrize("case", [name for name in CASES if name not in ("today", "exploration", "study-4")])
def test_a_case_differs_from_shanghai_only_as_it_says(case, shanghai):
    scenario = load_scenario(study_file(case))
    changed = dict(set(flat(scenario.settings.model_dump())) - set(flat(shanghai.settings.model_dump())))
    assert changed.keys() - {"name"} == set(CASES[case].varies.split())
    grown = np.flatnonzero(scenario.zones.population != shanghai.zones.population)
    expected = {"QPD5": 238_400, "QPD6": 173_880} if case == "study-2" else {}
    assert {scenario.zones.id[row]: scenario.zones.population[row] for row in grown} == expected


def test_study_4_has_two_classes_and_the_same_demand(shanghai):
    scenario = load_scenario(study_file("study-4"))
    assert (list(scenario.settings.classes), scenario.settings.budget) == (["lower_income", "higher_income"], 3e9)
    assert scenario.demand.sum() == pytest.approx(shanghai.demand.sum())


@pytest.mark.acceptance
def test_every_case_has_one_run_by_each_method(study):
    assert len(list(Path(study.report).parent.glob("*.duckdb"))) == 20
    assert list(study.cases) == list(CASES)
    assert {each.case for each in study.findings} == set(CASES) - {"today"}
    assert study.cases["study-3-3e9"]["published"].figures["central_wait"].mean == 0.092


@pytest.mark.acceptance
@pytest.mark.parametrize("method", ["paper", "auto"])
def test_figures_are_the_runs_own(study, method):
    ours = study.cases["study-2"][method]
    result = Client().show(ours.run)
    assert (result.seed, result.method, result.plan) == (3, method.replace("auto", "annealing"), ours.plan)
    for tier, figures in result.best.tiers.items():
        for name, pooled in (("wait", figures.mean_wait), ("trip", figures.mean_travel)):
            spread = ours.figures[f"{tier}_{name}"]
            assert spread.min < pooled < spread.max
            assert spread.mean == pytest.approx(pooled, rel=0.005)

    def objectives(case, which):
        with duckdb.connect(study.cases[case][method].run, read_only=True) as database:
            sql = f"select objective from samples where purpose = 'fresh' and candidate {which} order by replication"
            return [row[0] for row in database.execute(sql).fetchall()]

    plan, today = (
        objectives("study-1", f"= {each}") for each in state_in(study.cases["study-1"][method].run).finalists
    )
    spread = study.cases["study-1"][method].figures["objective"]
    assert (spread.mean, spread.min, spread.max) == pytest.approx((np.mean(plan), min(plan), max(plan)))
    assert study.comparisons[0].p_values[method]["objective"] == pytest.approx(stats.ttest_rel(plan, today).pvalue)


@pytest.mark.acceptance
def test_exploration_is_the_best_plan_by_the_papers_formula(study):
    run = study.cases["study-1"]["paper"].run
    with duckdb.connect(run, read_only=True) as database:
        [(least,)] = database.execute("select min(objective) from candidates where violation = 0").fetchall()
    plan = study.cases["exploration"]["paper"].plan
    assert Client().evaluate(Client().show(run).scenario, plan, model="paper").objective == pytest.approx(least)


@pytest.mark.acceptance
def test_a_formulas_plan_that_lost_is_simulated_on_its_own(study):
    """With today's network in its place, whose figures the run has from other seeds."""
    run = read_recorded(Path(study.cases["study-1"]["paper"].run))
    found = explore(Embedded(1).evaluate, run._replace(by_formula=()), lambda _: None)
    assert (found.plan, found.unserved_share) == ({}, run.today.unserved_share)
    assert len({*found.figures["objective"].values, *run.today.figures["objective"].values}) == 6
    assert found.figures["central_trip"].mean == pytest.approx(run.today.figures["central_trip"].mean, rel=0.03)


@pytest.mark.acceptance
def test_the_screen_the_page_and_the_markdown_agree(study):
    page, screen, markdown = html.unescape(Path(study.report).read_text()), str(study), study.as_markdown()
    wait = f"{study.cases['study-4']['auto'].figures['central_wait'].mean:.3f}"
    for text in (page, " ".join(screen.split()), markdown):
        assert all(each in text for each in ("20.030", wait, "This is not the study as bundled"))
        assert all(each.claim in text for each in study.findings)
    assert "…" not in screen
    assert "| Study 1 | Published | 3, 11, 24 | 1.386 | 18.628 | 0.065 | 0.983 | 20,300,000 | - |" in markdown
    assert page.count('<figure class="map">') == 13


@pytest.mark.acceptance
def test_a_part_is_read_from_the_runs_that_are_there(study, caretier_json):
    folder = Path(study.report).parent
    Path("again").mkdir()
    for each in folder.glob("study-1-*.duckdb"):
        Path("again", each.name).write_bytes(each.read_bytes())
    shown = caretier_json("study", "--out", "again", "--only", "exploration", "--seed", 3, *FLAGS)
    assert list(shown["cases"]) == ["today", "study-1", "exploration"]
    whole = json.loads(json.dumps(study.as_dict()))
    assert shown["findings"] == [each for each in whole["findings"] if each["case"] == "exploration"]
    assert all(each.read_bytes() == (folder / each.name).read_bytes() for each in Path("again").glob("*.duckdb"))
    with pytest.raises(InputError, match="another seed"):
        Client().study(out="again", only=[1], settings=SMALL, seed=4)


@pytest.mark.acceptance
def test_an_interrupted_study_goes_on_to_the_same_end(study):
    def stop(progress):
        raise KeyboardInterrupt

    Path("study").mkdir()
    shutil.copy(study.cases["study-1"]["auto"].run, "study")
    with pytest.raises(KeyboardInterrupt) as stopped:
        Client().study(only="1", settings=SMALL, seed=3, progress=stop)
    assert "the same command" in stopped.value.__notes__[0]
    assert [each.status for each in Client().runs("study")].count("interrupted") == 1
    again = Client().study(only="1", settings=SMALL, seed=3)
    assert again.cases["study-1"]["paper"].figures == study.cases["study-1"]["paper"].figures


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--only", "1,wait"], "Did you mean 'waits'?"),
        (["--only", ""], "'' is unknown"),
        (["--set", "budget=1e9"], "sets this itself"),
        (["--only", "waits", "--set", "tiers.central={}"], "sets this itself"),
        (["--only", "known-waits", "--set", "classes.over_65.utility.wait=-1"], "“known-waits” sets this itself"),
        (["--only", "prices", "--set", "budget=1e9"], "“prices” sets this itself"),
        (["--only", "ageing", "--set", "futures.older.weight=1"], "Shanghai's own"),
        (["--set", "zones.file=x.csv"], "Shanghai's own"),
        (["--set", "simulation.hour=1"], "simulation.hours"),
        (["--effort", "0"], "effort"),
        (["--seed", "-1"], "seed"),
        (["--markdown", "--json"], "Leave out one"),
        (["--out", __file__], "this is a file"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(caretier, flags, said):
    done = caretier("study", *flags)
    assert (done.exit_code, list(Path().iterdir())) == (2, [])
    assert said in done.stderr
