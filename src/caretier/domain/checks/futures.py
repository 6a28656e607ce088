"""Futures that are implausible, or do less than they say."""

from collections.abc import Iterator

import numpy as np

from caretier.domain.problems import Caution, quote
from caretier.domain.scenario.scenario import Scenario

# A future's demand over today's, either way. Beyond this, it is more likely a percentage or a column in thousands.
_MOST_GROWTH = 3


def odd_futures(scenario: Scenario) -> Iterator[Caution]:
    today = float(scenario.present.demand.sum())
    for name, future in scenario.futures.items():
        if not 1 / _MOST_GROWTH <= (growth := float(future.demand.sum()) / today) <= _MOST_GROWTH:
            yield Caution(
                "implausible_growth",
                f"The future {quote(name)} has {growth:,.3g} times today's demand. Its demand is a factor, such as 1.2"
                " for a fifth more, and a column holds people, not shares or thousands.",
            )


def shadowed_futures(scenario: Scenario) -> Iterator[Caution]:
    """Sites whose own value holds, where a future changes their tier's."""
    options = scenario.options
    for name, future in scenario.settings.futures.items():
        there = scenario.futures[name]
        now = {key: getattr(there.options.queues, key) for key in ("service_rate", "servers")} | there.attributes
        for tier, changes in future.tiers.items():
            ours = options.usable_bases & (options.tier == options.names.index(tier))
            for key, value in (changes.model_dump(exclude_none=True) | changes.attributes).items():
                if key in now and (kept := ours & (now[key] != value)).any():
                    at = np.bincount(options.site[kept], minlength=len(scenario.sites)) > 0
                    yield Caution(
                        "own_value_holds",
                        f"The future {quote(name)} changes the {key} of {tier} hospitals, but not at"
                        f" {scenario.sites.named(at)}, where the site's own value holds.",
                    )
