"""A report makes no more of a figure than it bears."""

from dataclasses import replace

import numpy as np

from caretier.domain.results.figures import Interval, SegmentFigures
from caretier.domain.results.report_data import ReportData
from caretier.report.pages import listings
from caretier.report.pages.fairness import fairness
from caretier.report.pages.recommendation import recommendation


def test_a_winner_that_is_the_only_near_best_plan_gives_no_shares(town, town_run):
    def table(near_best):
        evidence = replace(town_run.evidence, near_best=near_best)
        return listings.changes(town, town_run.best, town_run.baseline, evidence)

    assert ["In near-best plans" in table(count).headings for count in (1, 2)] == [False, True]
    assert all(len(row) == len(table(count).headings) for count in (1, 2) for row in table(count).rows)


def test_nobody_is_worse_off_for_a_second_of_waiting(town):
    def worse(wait, unserved):
        today, plan = (
            SegmentFigures(*np.outer([1, 1, wait * times, unserved * times], np.ones(len(town.demand))))
            for times in (1, 2)
        )
        return [round(split.worse) for split in fairness(town, today, plan, ()).splits]

    assert worse(1 / 3600, 0.0001) == [0, 0, 0]
    assert worse(0.1, 0.005) == [0, 1, 1]


def test_a_saving_within_the_noise_is_not_shown_as_a_gain(town, town_run):
    def card(low):
        dossier = ReportData(replace(town_run, saving_interval=Interval(low, 1000)))
        return recommendation(dossier, town, town_run.best, town_run.baseline).cards[1].cell

    assert (card(1).tone, card(-1).tone) == ("good", "")
    assert card(-1).note == "within the noise: between -2,000 and 2 million"
