"""Which kinds of decision a scenario leaves open. "Best" means nothing beyond them."""

import numpy as np

from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario

DECISIONS = ("build", "upgrade", "close", "servers", "timing")


def open_decisions(scenario: Scenario) -> list[str]:
    """A kind is open if the budget and max_changes leave room for one such change, beside those that are required."""
    space, options = space_of(scenario), scenario.options
    free = space.free[(space.price[space.free] <= space.budget) & (space.is_a_change[space.free] <= space.most_changes)]
    before, after = options.tier[space.start[options.site[free]]], options.tier[free]
    found = {
        "build": (before == 0) & (after > 0),
        "upgrade": (before > 0) & (after > 0) & (before != after),
        "close": after == 0,
        "servers": options.column[free] != free,
        "timing": scenario.settings.schedule is not None,
    }
    return [kind for kind in DECISIONS if np.any(found[kind])]


def servers_are_fixed(scenario: Scenario) -> bool:
    return not scenario.options.usable_levels.any()


def has_required(scenario: Scenario, changes: Changes) -> bool:
    """Whether a plan makes every required change."""
    options = scenario.options
    chosen = options.today.copy()
    chosen[options.site[list(changes)]] = changes
    return bool(options.promised[chosen].sum() == len(scenario.settings.required))
