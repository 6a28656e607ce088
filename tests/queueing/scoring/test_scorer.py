import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.plain import PlainModel
from caretier.choice.weights import weigh
from caretier.domain.model.plan import changes_of, pack, plan_of
from caretier.queueing.scoring.assessment import assess
from caretier.queueing.scoring.scorer import Scorer
from tests.support.scenarios import on_a_line, random_changes, random_scenario

seeds = st.integers(0, 10**6)
steepness = st.sampled_from([0, 1, 10, 30, 1000, 10**6])


@given(seeds, steepness)
def test_fast_scoring_matches_plain_numpy(seed, steepness):
    scenario = random_scenario(seed, steepness).with_settings({"budget": 1000})
    plans = [(), *(random_changes(scenario, seed + k) for k in range(8))]
    scores, plain = Scorer(scenario, weigh(scenario)).score(pack(plans), "paper"), PlainModel(scenario)
    objectives, unserved, feasible = zip(*(plain.score(plan_of(each, scenario)) for each in plans), strict=True)
    assert scores.objective == pytest.approx(objectives, rel=1e-9)
    assert scores.unserved_share == pytest.approx(unserved, rel=1e-9)
    assert tuple(scores.violation == 0) == feasible


@given(seeds, steepness, st.sampled_from(["paper", "retry"]), st.integers(1, 3))
def test_a_batch_scores_as_its_plans_do_one_by_one(seed, steepness, model, attempts):
    scenario = random_scenario(seed, steepness, attempts=attempts)
    plans, weights = [random_changes(scenario, seed + k) for k in range(5)], weigh(scenario)
    scores = Scorer(scenario, weights).score(pack(plans), model)
    for changes, objective, spend, unserved, violation in zip(plans, *scores, strict=True):
        figures = assess(scenario, weights, changes, model).figures
        assert (objective, spend, unserved) == pytest.approx(
            (figures.objective, figures.spend, figures.unserved_share), rel=1e-9
        )
        assert violation == pytest.approx(sum(_miss(each) for each in figures.constraints if not each.met))


def _miss(constraint):
    return abs(constraint.value - constraint.limit) / (constraint.limit if constraint.name == "budget" else 1)


@pytest.mark.parametrize("slope", [-1, -3, -1000])
def test_taking_away_the_dominant_hospital_leaves_an_exact_total(slope):
    tiers = {"wide": {}, "narrow": {"max_travel": 0.5, "upgrade_cost": {"wide": 0}}}
    scenario = on_a_line([(0, 7)], [(1, "wide"), (13, "wide")], tiers, {"travel": slope})
    plans = [(), (), changes_of({"s0": "narrow"}, scenario)]
    assert Scorer(scenario, weigh(scenario)).score(pack(plans), "paper").objective[2] == pytest.approx(
        7 * 13, rel=1e-12
    )


def test_an_empty_batch_has_no_scores(town):
    assert [len(each) for each in Scorer(town, weigh(town)).score(pack([]), "paper")] == [0] * 4


@pytest.mark.parametrize("model", ["paper", "retry"])
@pytest.mark.parametrize("seed", range(3))
def test_scores_are_the_same_bits_wherever_their_arrays_lie_in_memory(town, seed, model):
    """A compiled loop falls back to scalar code if its arrays lie close together, so the two must round alike."""
    rng, litter = random.Random(seed), []
    batch, weights = pack([random_changes(town, k) for k in range(40)]), weigh(town)
    answers = set()
    for _ in range(300):
        litter = rng.sample(litter, len(litter) // 2) + [np.empty(rng.randrange(1, 60)) for _ in range(30)]
        answers.add(np.array(Scorer(town, weights).score(batch, model)).tobytes())
    assert len(answers) == 1
