import numpy as np
import pytest

from caretier.choice.weights import weigh
from caretier.domain.problems import InputError
from caretier.domain.results.samples import Sample, mean_interval, ratio_interval, simulated_figures, surely_infeasible
from caretier.domain.seeds import fresh_seeds
from caretier.simulator import compiled
from tests.support.scenarios import on_a_line

TIERS = {"h": {"service_rate": 1, "max_wait": 3, "travel_cost": 2, "wait_cost": 5, "balking_limit": 0.5}}
THREE = on_a_line([(0, 1)], [(0, "h")] * 3, TIERS, {"travel": 0}, objective__unserved_cost=7)


def sample(patients, unserved, arrivals, served, wait, travel, served_travel):
    arrays = (np.array(each) for each in (arrivals, served, wait, travel, served_travel))
    return Sample(10.0, patients, unserved, 0, *arrays)


def test_the_interval_uses_students_table():
    # Mean 5.5, standard error 0.957427, and t(0.975, 9) = 2.262157.
    assert mean_interval(np.arange(1.0, 11), 0.95) == pytest.approx((3.334149, 7.665851))


def test_one_replication_gives_no_interval():
    assert mean_interval(np.ones(1), 0.95) is None


def test_ratio_intervals_cover_the_truth_as_often_as_they_claim():
    rng = np.random.default_rng(1)
    covered = 0
    for _ in range(2000):
        counts = rng.poisson(50, 10).astype(float)
        low, high = ratio_interval(rng.gamma(counts, 3), counts, 0.95)
        covered += low <= 3 <= high
    assert 0.935 <= covered / 2000 <= 0.965


def test_figures_follow_from_counts_as_worked_out_on_paper():
    first = sample(30, 14, [20, 10, 0], [16, 0, 0], [8.0, 0, 0], [40.0, 30, 0], [32.0, 0, 0])
    second = sample(10, 6, [10, 0, 0], [4, 0, 0], [8.0, 0, 0], [10.0, 0, 0], [8.0, 0, 0])
    figures = simulated_figures(THREE, (), [first, second])

    # 2 × travel + 5 × Σ λW + 7 × unserved, an hour. Nobody joined the second hospital, so its wait is the limit.
    objectives = 2 * 7 + 5 * (2 * 0.5 + 1 * 3) + 7 * 1.4, 2 * 1 + 5 * (1 * 2) + 7 * 0.6
    assert figures.objective == pytest.approx(np.mean(objectives))
    assert figures.unserved_share == 0.5
    assert [(each.arrival_rate, each.balking, each.mean_wait) for each in figures.hospitals] == [
        (1.5, 1 / 3, 0.8),
        (0.5, 1, 3),
        (0, 0, 0),
    ]
    tier = figures.tiers["h"]
    assert (tier.mean_wait, tier.mean_travel, tier.share_within_limit) == pytest.approx((0.8, 2, 2 / 3))
    assert not figures.feasible


def test_a_simulation_without_patients_is_refused_rather_than_shown_as_free():
    with pytest.raises(InputError, match="no patient came"):
        simulated_figures(THREE, (), [sample(0, 0, *[[0, 0, 0]] * 5)])


def test_mean_intervals_cover_the_truth_as_often_as_they_claim():
    intervals = [mean_interval(values, 0.95) for values in np.random.default_rng(1).normal(3, 2, (2000, 4))]
    assert 0.935 <= sum(low <= 3 <= high for low, high in intervals) / 2000 <= 0.965


def test_a_simulated_queues_intervals_cover_its_theory_as_often_as_they_claim():
    # M/M/1 at half load, where nobody balks: the wait is ρ / (μ − λ) = 0.1, and 5 patients an hour bear it.
    tiers = {"h": {"service_rate": 10, "max_wait": 1e6}}
    queue = on_a_line([(0, 5)], [(0, "h")], tiers, {"travel": 0}, simulation__hours=400)
    weights, covered = weigh(queue), []
    for trial in range(400):
        samples = [compiled.replicate(queue, weights, (), seed) for seed in fresh_seeds(trial, 4)]
        found = simulated_figures(queue, (), samples).intervals
        pairs = ((found.objective, 0.5), (found.tiers["h"].mean_wait, 0.1), (found.tiers["h"].arrival_rate, 5))
        covered.append([low <= true <= high for (low, high), true in pairs])
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.03)


@pytest.mark.parametrize(("served", "sure"), [((60, 61, 62), False), ((30, 45, 60), False), ((40, 41, 42), True)])
def test_a_limit_is_surely_broken_only_beyond_the_noise(served, sure):
    samples = [sample(100, 100 - n, [100, 0, 0], [n, 0, 0], *[[0.0] * 3] * 3) for n in served]
    assert surely_infeasible(THREE, (), samples, 0.95) == sure
