"""How much each round of annealing does, on how coarse a guide, and when to stop. All from recorded work, not time."""

import functools
import itertools
import math
from collections.abc import Iterator

from caretier.domain.model.space import space_of
from caretier.optimizer.run.searches import Round, Search
from caretier.optimizer.run.state import RunState
from caretier.optimizer.selection.shortlist import rank_in

TRIAL_TURNS = 48
# Shares of a search's turns: the first round over the whole region, each that improves on it, and the last.
EXPLORING, IMPROVING, FINISHING = 0.11, 0.06, 0.03
_MOST_IMPROVING = 14
# Turns × √(pairs visited in one). So where a turn is four times the work, a search takes twice as long.
_TURNS_BY_ROOT_WORK = 1e7
# Few possible changes need few turns, and many have to have more, whatever that costs.
_MOST_TURNS_A_CHANGE, _LEAST_TURNS_A_CHANGE, _LEAST_TURNS = 300, 1, 2000
_LEAST_TURNS_UNMERGED = 10_000  # With fewer, a large region's best plan sticks in one area or another.
# A search stops once it has visited this many pairs since it last gained this share. So a small one never stops early.
_PATIENCE, _GAIN = 1.4e8, 2e-4
_PATIENCE_IN_TURNS = 1800  # Where turns are dear, that much work can be too few of them to find anything.
_GAIN_IF_MERGED = 5e-5  # Such a region has so many changes that a round tries few of them.
_PATIENCE_WITH_CITIES = 3  # In rounds, since each tries only two sums of money.
# The coarsest guide has this many zones, and each is this many times finer than the last.
_COARSEST, _FINER = 100, 3
# Zones are merged where an exact turn visits this many pairs, and a coarse one under this share of them.
_WORTH_MERGING, _SAVING = 3e5, 1 / 3
# A finer guide takes over once a round gains less than this share of its guide's error.
_GAIN_BY_ERROR = 0.25
_FAITHFUL = 5e-4  # A guide with a smaller error needs no finer one before the last round.


def trial_zones(state: RunState) -> int:
    """The coarsest guide's, where the trial should find what that saves. Otherwise 0."""
    return _COARSEST if len(state.scenario.zones) >= 2 * _FINER * _COARSEST else 0


def whole_rounds(search: Search) -> list[Round]:
    """Those after the trial that searched the whole region."""
    return [each for each in search.annealed[1:] if not each.guide.city]


def turns_of(state: RunState, zones: int, *, last: bool = False) -> float:
    """For a whole search on a guide of so many zones. A side search gets half, and so does one with a head start."""
    changes = space_of(state.scenario).size
    least = (_LEAST_TURNS if zones or last else _LEAST_TURNS_UNMERGED) + _LEAST_TURNS_A_CHANGE * changes * (not last)
    most = _MOST_TURNS_A_CHANGE * changes
    turns = min(max(_TURNS_BY_ROOT_WORK / math.sqrt(_work_a_turn(state, zones) + 1), least), most)
    is_first = not state.searches[-1].is_aside and all(each.is_aside for each in state.searches[:-1])
    return turns * state.scenario.settings.search.effort / (1 if is_first else 2)


def next_zones(state: RunState) -> int | None:
    """The zones of the next round's guide: 0 for all of them, or None if only the last round is left."""
    if not (rounds := whole_rounds(state.searches[-1])):
        exact, coarse = _work_a_turn(state, 0), _work_a_turn(state, trial_zones(state))
        return trial_zones(state) if exact > _WORTH_MERGING and coarse < _SAVING * exact else 0
    if (latest := state.searches[-1].annealed[-1]).guide.city:
        return latest.guide.zones
    if len(rounds) > _MOST_IMPROVING:
        return None
    gains, zones = _gains(state, rounds), rounds[-1].guide.zones
    error = min(each.guide_error for each in rounds[-1].results)
    if zones and error > _FAITHFUL:
        is_spent = gains[-1] < _GAIN_BY_ERROR * error or len(rounds) > _MOST_IMPROVING * 0.6
        return _finer(state, zones) if is_spent else zones
    least = _GAIN_IF_MERGED if zones else _GAIN
    idle = rounds[max(place for place, gain in enumerate(gains) if gain >= least) + 1 :]
    if any(each.guide.HasField("around") for each in state.searches[-1].annealed):
        return None if len(idle) >= _PATIENCE_WITH_CITIES else zones
    if not zones and sum(each.turns for past in idle for each in past.chains) < _PATIENCE_IN_TURNS:
        return zones
    work = sum(each.work for past in idle for each in past.results)
    return None if work >= _PATIENCE * max(state.scenario.settings.search.effort, 1) else zones


def share_done(search: Search) -> float:
    """A search that stops early leaps to its end."""
    rounds = whole_rounds(search)
    shares = [EXPLORING, *[IMPROVING] * _MOST_IMPROVING, FINISHING]
    return sum(share * len(each.results) / len(each.chains) for share, each in zip(shares, rounds, strict=False))


def _finer(state: RunState, zones: int) -> int:
    return zones * _FINER if _share_kept(state, zones * _FINER) < 0.5 else 0


def _share_kept(state: RunState, zones: int) -> float:
    cities = max(state.searches[-1].cities, default=1)
    return min(zones * cities / len(state.scenario.zones), 1) if zones else 1


def _work_a_turn(state: RunState, zones: int) -> float:
    """Between what the trial measured on the coarsest guide and on all the zones."""
    trial = list(zip(*state.searches[-1].annealed[0], strict=True))
    exact = max(found.work for chain, found in trial if not chain.guide.zones) / TRIAL_TURNS
    coarse = next((found.work / TRIAL_TURNS for chain, found in trial if chain.guide.zones), exact)
    return (
        min(coarse + (exact - coarse) * (_share_kept(state, zones) - _share_kept(state, _COARSEST)), exact)
        if zones
        else exact
    )


def _gains(state: RunState, rounds: list[Round]) -> list[float]:
    """By how much each round bettered those before it, as a share. The first counts as gaining everything."""
    rank = functools.partial(rank_in, state, state.searches[-1])
    own = (min((number for each in past.results for number in each.kept), key=rank) for past in rounds)
    best: Iterator[int] = itertools.accumulate(own, lambda before, after: min(before, after, key=rank))
    return [math.inf, *(_gain(state, *pair) for pair in itertools.pairwise(best))]


def _gain(state: RunState, before: int, after: int) -> float:
    """In the first thing that ranks them and differs."""
    search = state.searches[-1]
    old, new = (
        (search.shortfalls[each], state.candidates[each].spend * search.aim.least_spend, state.cost_for(search, each))
        for each in (before, after)
    )
    return next(((was - now) / abs(was or now) for was, now in zip(old, new, strict=True) if was != now), 0.0)
