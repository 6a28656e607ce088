"""The study's open problems, made small, against `evaluate` and the run files. And the ageing example."""

import html
import json
import shutil
from pathlib import Path
from types import SimpleNamespace as Having

import pytest

from caretier.client import Client, load_scenario
from caretier.inputs.bundled import example_folder
from caretier.study.cases import study_file
from caretier.study.open_problems import least_budget_of
from caretier.study.questions import QUESTIONS
from tests.study.test_study import SMALL, flat

# With a limit that today's network breaks even in two hours of simulation, so that there is a least budget to find.
SETTINGS = SMALL | {"objective.max_unserved_share": 0.18, "tiers.central.max_wait": 0.2}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Client().study(out=tmp_path_factory.mktemp("open"), only=list(QUESTIONS), settings=SETTINGS, seed=3)


def test_the_written_ageing_example_stands_alone_and_is_as_its_readme_says(caretier):
    assert caretier("example", "ageing-shanghai", "first").exit_code == 0
    shutil.move("first", "city")
    futures = load_scenario("city").futures
    people, visits = 23_019_196, (0.8 * 0.644 + 0.2 * 1.61) / 2920
    expected = {"older": people, "new_town": people - 136_220 + 800_000, "more_visits": people * 1.1}
    for name, count in expected.items():
        assert futures[name].demand.sum() == pytest.approx(count * visits)
        assert f"| {count * visits:,.0f} |" in Path("city/README.md").read_text()


def test_the_ageing_example_writes_nothing_if_a_table_is_there(caretier):
    Path("city/shanghai").mkdir(parents=True)
    Path("city/shanghai/zones.csv").write_text("mine")
    assert caretier("example", "ageing-shanghai", "city").exit_code == 2
    assert [each.name for each in Path("city").rglob("*")] == ["shanghai", "zones.csv"]


def test_the_ageing_example_has_a_plan_that_meets_the_limits_in_every_future():
    scenario = load_scenario(example_folder("ageing-shanghai"))
    district = [site for site, tier in zip(scenario.sites.id, scenario.sites.tier, strict=True) if tier == "district"]
    figures = Client().evaluate(scenario, dict.fromkeys(district[:58:2], "central"))
    assert [each.feasible for each in (figures, *figures.futures.values())] == [True] * 4


@pytest.mark.parametrize(("part", "case"), [(part, case) for part, it in QUESTIONS.items() for case in it.plans])
def test_a_plans_scenario_differs_only_in_the_feature(part, case):
    new, old = (load_scenario(study_file(each)).settings.model_dump() for each in (case, QUESTIONS[part].ignoring))
    changed = {key for key, _ in set(flat(new | {"futures": {}})) - set(flat(old))} - {"name", "provenance"}
    assert all(key.startswith(tuple(QUESTIONS[part].varies.split())) for key in changed)
    assert (new["budget"], bool(changed or new["futures"])) == (old["budget"], True)


@pytest.mark.parametrize(("simulated", "formula", "least"), [(True, True, 0), (True, False, None), (False, True, None)])
def test_no_money_is_needed_only_if_the_formula_and_the_simulation_agree(simulated, formula, least):
    run = Having(data=Having(result=Having(evidence=None)), today=Having(feasible=simulated))
    assert least_budget_of(run, Having(feasible=formula)) == least


@pytest.mark.acceptance
@pytest.mark.parametrize(
    ("part", "setting", "plan"),
    [
        ("known-waits", "known-waits-strong", "study-1"),
        ("known-waits", "known-waits-mild", "known-waits-mild"),
        ("prices", "fee-50", "study-1-again"),
        ("ageing", "study-3-4e9", "ageing-regret"),
        ("ageing", "new_town", "study-3-4e9"),
        ("ageing", "more_visits", "ageing-regret"),
    ],
)
def test_a_trial_is_that_plan_evaluated_in_that_setting(study, part, setting, plan):
    futures = load_scenario(example_folder("ageing-shanghai"), settings=SETTINGS).futures
    scenario = futures.get(setting) or load_scenario(study_file(setting), settings=SETTINGS)
    problem = study.open_problems[part]
    trial, chosen = problem.trials[setting][plan], Client().show(problem.plans[plan].run)
    assert (chosen.plan, chosen.seed) == (problem.plans[plan].plan, 4 if plan.endswith("again") else 3)
    simulated = Client().evaluate(scenario, chosen.plan, model="simulation", replications=3, seed=3)
    assert trial.figures["objective"].mean == pytest.approx(simulated.objective)
    assert trial.figures["central_wait"].mean == pytest.approx(simulated.tiers["central"].mean_wait)
    assert trial.formula_objective == pytest.approx(Client().evaluate(scenario, chosen.plan).objective)


@pytest.mark.acceptance
def test_shares_and_fees_agree_with_the_classes(study):
    trial = study.open_problems["prices"].trials["fee-50"]["fee-50"]
    classes = trial.classes.values()
    central = sum(each.served * each.tiers["central"] for each in classes) / sum(each.served for each in classes)
    assert trial.figures["central_share"].mean == pytest.approx(central)
    assert all(each.attributes["price"] == pytest.approx(50 * each.tiers["central"]) for each in classes)


@pytest.mark.acceptance
def test_least_budgets_and_regrets_are_the_runs_own(study):
    folder, problems = Path(study.report).parent, study.open_problems
    least = Client().show(folder / "fee-20-least-budget.duckdb").evidence.least_budget
    figures = Client().evaluate(study_file("fee-20"), least.plan, settings=SETTINGS)
    assert (figures.feasible, figures.spend) == (True, problems["prices"].least_budgets["fee-20"])
    winner = Client().show(folder / "ageing-regret-auto.duckdb").evidence.robustness.plans[0]
    assert problems["ageing"].worst_regrets["ageing-regret"] == pytest.approx(winner.worst_regret, abs=1)


@pytest.mark.acceptance
def test_every_form_has_the_findings(study, caretier_json):
    page = html.unescape(Path(study.report).read_text())
    sentences = [each for it in study.open_problems.values() for said in it.findings.values() for each in said]
    for text in (page, " ".join(str(study).split()), study.as_markdown()):
        assert all(each in text for each in sentences)
    assert page.count('<figure class="map">') == 9
    assert "Of 0 findings" not in page
    flags = [each for key, value in SETTINGS.items() for each in ("--set", f"{key}={value}")]
    shown = caretier_json("study", "--out", Path(study.report).parent, "--only", "prices", "--seed", 3, *flags)
    assert shown["open_problems"] == {"prices": json.loads(json.dumps(study.as_dict()))["open_problems"]["prices"]}
