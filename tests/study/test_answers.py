"""What is said of an open problem, on trials made by hand."""

from dataclasses import replace

import pytest

from caretier.study.answers import answers
from caretier.study.questions import QUESTIONS
from caretier.study.trials import Chosen, Estimate, OpenProblem, Trial


def trial(cost, margin=1.0, limits="met", wait=1.0):
    figures = dict.fromkeys(("district_wait", "central_share", "unserved_share"))
    return Trial(figures | {"objective": Estimate(cost, margin), "central_wait": Estimate(wait, 0.03)}, cost, limits)


def chosen(district=100, km=10.0, **added):
    layout = {"added_central": sum(added.values()), "new_district": district, "dispersion": km}
    return Chosen("", {}, 2e9, layout, added)


def problem(part, kept, again, own, plans=None):
    """Each setting with the feature has the same trials. Without it, every plan costs 1,000."""
    question = QUESTIONS[part]
    names = [question.ignoring, question.again, *question.plans]
    trials = {key: dict(zip(names, (kept, again, own, own), strict=True)) for key in question.settings}
    trials[question.before] = dict.fromkeys(names, trial(1000))
    first, second, new = plans or [chosen()] * 3
    return OpenProblem(dict(zip(names, (first, second, new, new), strict=True)), trials, 1.4e8)


def said(*trials, **more):
    return " ".join(answers("known-waits", problem("known-waits", *trials, **more))["Wait −0.5"])


def test_a_clear_gain_is_stated():
    found = said(trial(1100), trial(1105), trial(1000))
    assert "Keeping Study 1's plan costs 10.0% more than the new plan, or 100 RMB an opening hour." in found


@pytest.mark.parametrize(
    ("kept", "again"),
    [
        pytest.param(trial(1009), trial(1009), id="under 1%"),
        pytest.param(trial(1050, margin=60), trial(1050), id="within the interval"),
        pytest.param(trial(1100), trial(1001), id="another seed does as well"),
        pytest.param(trial(1100), trial(1040), id="the seeds are further apart"),
        pytest.param(trial(1000, limits="broken"), trial(1000), id="only one seed breaks a limit"),
        pytest.param(trial(1000, limits="borderline"), trial(1000, limits="borderline"), id="on the edge"),
    ],
)
def test_noise_is_no_reason_to_change_the_plan(kept, again):
    found = said(kept, again, trial(1000), plans=(chosen(Xuhui=9), chosen(Xuhui=9), chosen(Qingpu=2)))
    assert "do not show that the plan should change" in found
    assert not any(each in found for each in ("Keeping", "breaks", "Qingpu"))


def test_a_broken_limit_is_a_reason_even_where_the_new_plan_costs_more():
    found = said(trial(1000, limits="broken"), trial(1000, limits="broken"), trial(1200))
    assert all(each in found for each in ("breaks a limit", "The new plan costs 20.0% more", "The new plan adds"))


@pytest.mark.parametrize("limits", ["broken", "borderline"])
def test_a_plan_that_misses_the_limits_is_no_gain(limits):
    found = said(trial(1100), trial(1100), trial(1000, limits=limits))
    assert "found no plan" in found
    assert "Keeping" not in found


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (trial(1200), "20.0% more than Study 1's plan."),
        (trial(900), "10.0% less than Study 1's plan, so some of its gain is only a better search."),
        (trial(900, limits="broken"), "10.0% less than Study 1's plan, and breaks a limit."),
    ],
)
def test_the_new_plan_is_tried_without_the_feature_too(own, words):
    found = problem("known-waits", trial(1100), trial(1100), trial(1000))
    found.trials["study-1"]["known-waits-mild"] = own
    assert answers("known-waits", found)["Wait −0.5"][-1].endswith(words)


def test_only_changes_beyond_the_two_seeds_are_told():
    plans = (chosen(100, Xuhui=6, Putuo=4), chosen(120, Xuhui=7, Putuo=2), chosen(130, Xuhui=1, Qingpu=3, Jinshan=2))
    found = said(trial(1100), trial(1100), trial(1000), plans=plans)
    assert all(each in found for each in ("6 central hospitals in place of 10", "Qingpu (3 a", "Xuhui (1 against 6)"))
    assert not any(each in found for each in ("130", "Putuo", "Jinshan"))


@pytest.mark.parametrize(("km", "way"), [(30, "out"), (5, "in"), (12.5, None), (None, None)])
def test_a_move_of_the_added_central_hospitals_is_told_with_its_direction(km, way):
    found = said(trial(1100), trial(1100), trial(1000), plans=(chosen(km=10), chosen(km=11), chosen(km=km)))
    assert f"further {way}: a mean of {km:.1f} km" in found if way else "further" not in found


@pytest.mark.parametrize(("wait", "words"), [(0.9, "wait falls from 1.000 to 0.900 h"), (1.04, "no figure moves")])
def test_the_kept_plans_figures_must_leave_their_intervals(wait, words):
    assert words in said(trial(1000, wait=wait), trial(1000), trial(1000))


@pytest.mark.parametrize(
    ("least", "words"), [(1e9, "saves about 600 million"), (1.5e9, "within the search's noise"), (2e9, "adds about")]
)
def test_building_saved_is_more_than_one_central_hospital(least, words):
    budgets = {"fee-0": 1.6e9, "fee-20": least, "fee-50": None}
    first, second = answers("prices", replace(problem("prices", *[trial(1000)] * 3), least_budgets=budgets)).values()
    assert words in first[-1]
    assert "least budget" not in second[-1]


def test_each_future_has_its_own_answer():
    found = problem("ageing", trial(1000), trial(1000), trial(1000))
    found.trials["new_town"]["ageing-regret"] = trial(800)
    by_subject = {subject: " ".join(said) for subject, said in answers("ageing", found).items()}
    assert "25.0% more than the plan for worst regret" in by_subject["Older, new town"]
    assert "more than" not in by_subject["Older"]
    assert by_subject["The two criteria"].endswith("20.0% less in “Older, new town”.")
