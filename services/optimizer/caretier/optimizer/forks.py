"""What a fork may change. A change that could no longer take effect, or would mix unlike samples, is refused."""

from collections.abc import Iterator

from caretier.domain.problems import Problem, refuse
from caretier.domain.requests import ForkRequest
from caretier.domain.scenario import Scenario, check_search_size
from caretier.optimizer.state import RunState


def forked_scenario(state: RunState, request: ForkRequest) -> Scenario:
    refuse(_problems(state, request))
    scenario = state.scenario.with_settings(request.settings)
    check_search_size(scenario)
    return scenario


def _problems(state: RunState, request: ForkRequest) -> Iterator[Problem]:
    flags = {"seed": request.seed, "engine": request.engine}
    for key in [*request.settings, *(name for name, value in flags.items() if value is not None)]:
        if key in request.settings and not key.startswith(("search.", "simulation.")):
            fault = "a fork can change only keys of [search] and [simulation]"
            yield Problem("settings", key, fault, "The shared events hold for one scenario, so optimize anew.")
        elif reason := _too_late(state, key, request.settings.get(key, 0)):
            yield Problem("", key, f"by event {request.at:,}, {reason}", "Fork at an earlier event.")


def _too_late(state: RunState, key: str, value: float) -> str | None:
    name = key.removeprefix("search.")
    if key == "engine" or key.startswith("simulation."):
        mixed = state.fresh or (state.screened and not state.winner)
        return "samples have been taken that new ones would be compared with" if mixed else None
    genetic = ("population", "generations", "tournament", "crossover_rate", "mutation_rate", "patience", "groups")
    most_replications = max(map(len, state.fresh.values()), default=0)
    rules = (
        (name in genetic and state.search_is_over, "the search by formula is over"),
        (name == "generations" and value < state.generation, "there have been more generations than that"),
        (name == "initial_simulations" and state.rounds, "the first simulations have been drawn"),
        (name in ("first_round", "round_decrement") and len(state.rounds) > 1, "OCBA's rounds have begun"),
        (name in ("first_round", "round_decrement", "further_simulations") and state.winner, "a winner is chosen"),
        (name == "final_replications" and value < most_replications, "there have been more replications than that"),
        (name == "seed" and state.fresh, "fresh replications have begun"),
    )
    return next((reason for applies, reason in rules if applies), None)
