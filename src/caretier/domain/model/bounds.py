"""Where a lower bound on the objective can be had, and what stands between a plan and a proof."""

from collections.abc import Callable

from caretier.domain.scenario.settings import Settings

# A plan within this share of the bound meets it. Plans that close are ranked as equals.
PROOF_TOLERANCE = 1e-9
# Where the gap is wider than this, annealing follows, and the report's first page says so.
SMALL_GAP = 0.001

# Each makes the objective nonlinear in the plan.
_OBSTACLES: dict[str, Callable[[Settings], object]] = {
    "queues": lambda settings: settings.has_queues,
    "logit": lambda settings: settings.patients.rule != "nearest",
    "referrals": lambda settings: settings.referrals,
    "regret": lambda settings: settings.futures and settings.objective.robust == "regret",
}
FEATURE_WORDS = {"queues": "queues", "logit": "logit choice", "referrals": "referrals", "regret": "regret as the aim"}


def obstacles_to_a_bound(settings: Settings) -> list[str]:
    return [name for name, applies in _OBSTACLES.items() if applies(settings)]
