"""The study's rules, on outcomes made by hand and on the paper's own figures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from caretier.study.cases import CASES, METHODS
from caretier.study.findings import CLAIMS, findings_of
from caretier.study.layouts import layout_of, layout_today
from caretier.study.outcomes import FIGURES, Outcome, Spread, p_value
from caretier.study.published import published


def outcome(values=(1, 2, 3), feasible=True, **layout):
    return Outcome(dict.fromkeys(FIGURES, Spread.of(values)), layout, feasible=feasible)


def verdicts(case, new, old):
    outcomes = {case: dict.fromkeys(METHODS, new), CASES[case].against: dict.fromkeys(METHODS, old)}
    return [each.verdicts["auto"] for each in findings_of(case, outcomes)]


@pytest.mark.parametrize("count", [2, 3, 10])
def test_p_values_are_scipys(count):
    one, other = np.random.default_rng(count).normal(size=(2, count)).tolist()
    assert p_value(Spread.of(one), Spread.of(other)) == pytest.approx(stats.ttest_rel(one, other).pvalue)


def test_p_values_without_spread_or_patients():
    assert [p_value(Spread.of([1, 2]), Spread.of(other)) for other in ([1, 2], [2, 3], [1, None])] == [1, 0, None]


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        (outcome((2, 3.1, 4)), "holds"),
        (outcome((0, 1.1, 2)), "does not hold"),
        (outcome((1, 2, 3)), "does not hold"),
        (outcome((3, 1, 4)), "unclear"),
        (outcome((2, None, 4)), "unclear"),
        (outcome((2, 3.1, 4), feasible=False), "not judged"),
    ],
)
def test_a_rise_must_stand_out_from_the_noise(new, verdict):
    assert verdicts("study-4", new, outcome())[0] == verdict


def test_one_failing_test_sinks_a_finding():
    new = outcome((1.04, 2.08, 3.12))
    assert verdicts("study-2", new, outcome())[2] == "holds"
    new = replace(new, figures={**new.figures, "district_trip": Spread.of((0.94, 1.88, 2.82))})
    assert verdicts("study-2", new, outcome())[2] == "does not hold"


@pytest.mark.parametrize(("count", "verdict"), [(15, "holds"), (14, "does not hold"), (13, "does not hold")])
def test_a_count_must_move(count, verdict):
    assert verdicts("central-wait-halved", outcome(added_central=count), outcome(added_central=14)) == [verdict]


@pytest.mark.parametrize("case", [case for case in CLAIMS if published(case)])
def test_the_papers_own_figures_pass_the_rules(case):
    """A rule that the paper's tables fail would misstate its finding. Those that need its maps are unclear."""

    def replicated(name):
        theirs = published(name)
        figures = {key: each and Spread.of([each.mean] * 2) for key, each in theirs.figures.items()}
        return replace(theirs, figures=figures, feasible=True, plan={name: ""})

    found = verdicts(case, replicated(case), replicated(CASES[case].against))
    assert "holds" in found
    assert set(found) <= {"holds", "unclear"}


def test_layouts_match_a_count_by_hand(shanghai):
    plan = {"new-QPD6": "central", "new-BSD1": "central", "DH001": "central", "new-CMD1": "district"}
    sites, zones = shanghai.sites, shanghai.zones
    assert sites.extra["district"][sites.id.index("DH001")] == "Huangpu"
    today = np.array(sites.tier) == "central"

    def km(one, other):
        return np.abs(np.subtract(one, other)) * [111.195 * np.cos(np.radians((one[1] + other[1]) / 2)), 111.195]

    at = dict(zip(sites.id, zip(sites.lon, sites.lat, strict=True), strict=True))
    middle = sites.lon[today].mean(), sites.lat[today].mean()
    people = [zones.population[zones.id.index(each)] for each in ("QPD6", "BSD1", "HPD1", "CMD1")]
    assert layout_of(shanghai, plan) == pytest.approx(
        {"new_central": 2, "upgraded": 1, "added_central": 3, "new_district": 1, "upgraded_share": 1 / 3}
        | {"inner_city": 1, "large_suburbs": 1, "far_suburbs": 1, "districts": 1, "population": np.mean(people)}
        | {"dispersion": np.mean([np.hypot(*km(at[each], middle)) for each in list(plan)[:3]])}
        | {"new_centre": km(at["new-QPD5"], at["new-QPD6"]).sum() / 2},
        rel=1e-3,
    )
    own = np.mean([np.hypot(*km(at[each], middle)) for each in np.array(sites.id)[today]])
    assert layout_today(shanghai)["dispersion"] == pytest.approx(own, rel=1e-3)
