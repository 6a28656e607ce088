"""Plans that differ only in servers."""

import itertools

from caretier.domain.model.vicinity import difference, footprint
from caretier.optimizer.run.state import Candidate, RunState
from caretier.optimizer.selection.shortlist import without_idle_spending
from caretier.v1.events_pb2 import RunStarted
from tests.support.scenarios import on_a_line

TIER = {"service_rate": 1, "servers": 3, "max_wait": 1, "min_servers": 1, "max_servers": 6, "server_cost": 1}
SCENARIO = on_a_line([(0, 1)], [(0, "a"), (9, "")], {"a": TIER | {"build_cost": 5}}, {"travel": -1}, budget=20)
OLD, NEW = (SCENARIO.options.ladder(SCENARIO.options.number(site, "a")) for site in (0, 1))


def test_footprints_tell_every_number_of_servers_apart_and_near_ones_less():
    plans = [(), *((each,) for each in (*OLD[:2], *OLD[3:], *NEW))]
    prints = {plan: footprint(SCENARIO, plan) for plan in plans}
    assert all(difference(*pair) > 0 for pair in itertools.combinations(prints.values(), 2))
    near, far = (difference(prints[NEW[2],], prints[NEW[k],]) for k in (3, 5))
    assert near < far < difference(prints[OLD[0],], prints[OLD[5],]) == 1


def test_a_plan_that_only_buys_servers_that_change_nothing_is_left_out():
    scores = {(NEW[3],): 7.0, (NEW[4],): 7.0, (OLD[4], NEW[3]): 7.0, (OLD[5],): 7.0, (NEW[5],): 8.0}
    candidates = [Candidate(plan, cost, SCENARIO.options.spend(plan), 0, cost) for plan, cost in scores.items()]
    assert without_idle_spending(RunState(RunStarted(), SCENARIO, candidates), range(5)) == [0, 3, 4]
