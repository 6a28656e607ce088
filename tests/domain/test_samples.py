import numpy as np
import pytest

from caretier.domain.problems import InputError
from caretier.domain.samples import Sample, mean_interval, ratio_interval, simulated_figures
from tests.scenarios import on_a_line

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
