"""How much simulating a scenario asks for, and the limits on that."""

from caretier.domain import limits
from caretier.domain.problems import Problem, refuse
from caretier.domain.scenario.scenario import Scenario, futures_of
from caretier.domain.scenario.settings import Settings


def patients_a_replication(scenario: Scenario) -> float:
    """It simulates every future."""
    demand = sum(each.most_demand for each in futures_of(scenario))
    return float(demand * sum(scenario.settings.simulated_hours))


def check_confidence(settings: Settings, source: str = "") -> None:
    """This is no part of the key's range, so that a stored scenario with such a value still opens."""
    if (1 + (confidence := settings.search.confidence)) / 2 == 1:
        fault, fix = f"{confidence!r} is so near 1 that an interval has no ends", "Write a level such as 0.95 or 0.999."
        refuse([Problem(source, "search.confidence", fault, fix, "invalid_value")])


def check_simulation_size(scenario: Scenario, replications: int) -> None:
    """Refuse simulations that would run for hours."""
    check_confidence(scenario.settings)
    patients = patients_a_replication(scenario)
    for what, count, most in (
        ("a replication has", patients, limits.MAX_PATIENTS_A_REPLICATION),
        (f"{replications:,} replications have", patients * replications, limits.MAX_PATIENTS_A_CALL),
    ):
        if count > most:
            fault = f"{what} {count:,.0f} patients, and the limit is {most:,}"
            refuse([Problem("", "simulation", fault, "Shorten warm_up or hours, or check the demand.", "too_large")])


def check_search_size(scenario: Scenario, method: str) -> None:
    """Refuse, before it starts, a search whose simulations are too long, or too short to tell plans apart."""
    settings, search = scenario.settings, scenario.settings.search
    if method == "paper" and settings.objective.robust == "regret":
        fault = "the paper's method makes one search, and regret needs one for each future"
        fix = "Use the default method, or the expected cost."
        refuse([Problem("", "objective.robust", fault, fix, "conflicting_keys")])
    if not settings.has_queues:
        return
    if method == "paper":
        screening = search.initial_simulations + search.further_simulations
        choosing = screening + search.final_replications * search.fallbacks
    else:
        choosing = search.first_replications * (search.shortlist + 1)  # The selection's own cap holds after these.
    check_simulation_size(scenario, choosing + 2 * search.final_replications)
    if (patients := scenario.demand.sum() * settings.simulation.hours) < limits.MIN_PATIENTS_A_REPLICATION:
        fault = f"a replication measures about {patients:.2g} patients, too few to tell plans apart"
        fix = "Simulate for longer, or check the demand."
        refuse([Problem("", "simulation.hours", fault, fix, "short_simulation")])
