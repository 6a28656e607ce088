"""Whether a simulation is long enough to trust."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from caretier.domain import limits
from caretier.domain.arrays import Floats, Indexes
from caretier.domain.model.relaxation import filling_of
from caretier.domain.problems import Caution
from caretier.domain.scenario.scenario import Scenario

# In mean service times. An empty hospital fills to within e^−10 of its load in ten, if it is not near saturation.
_WARM_UP_SERVICES, _MEASURED_SERVICES = 10, 50
_MEASURED_PATIENTS = 500
# The share by which waiting may read low before it is worth a warning, and the share that the advice aims for.
_MOST_BIAS, _AIMED_BIAS = 0.05, 0.01


@dataclass(frozen=True)
class SimulationLength:
    """The least hours that suit the slowest service, the demand, and queues near saturation."""

    long_enough: bool
    longest_service: float
    warm_up: float
    hours: float


def simulation_length(scenario: Scenario, rates: Floats | None = None) -> SimulationLength | None:
    """None where no hospital could have a queue. `rates` are the arrivals at today's hospitals, if they are known."""
    options, simulation = scenario.options, scenario.settings.simulation
    service = float((1 / options.queues.service_rate[options.usable]).max(initial=0))
    if not service:
        return None
    warm_up = _round_up(_WARM_UP_SERVICES * service)
    filling = min(_MEASURED_PATIENTS / float(scenario.demand.sum()), 1e300)  # Next to no demand would overflow.
    hours = _round_up(max(_MEASURED_SERVICES * service, filling))
    if rates is not None:
        warm_up = max(warm_up, _warm_up_to_fill(scenario, options.hospitals(()), rates) or 0)
    warm_up *= scenario.settings.opening_hours is None  # Each day is meant to start empty.
    return SimulationLength(simulation.warm_up >= warm_up and simulation.hours >= hours, service, warm_up, hours)


def short_simulation(scenario: Scenario, rates: Floats | None = None) -> Iterator[Caution]:
    if (length := simulation_length(scenario, rates)) and not length.long_enough:
        simulation = scenario.settings.simulation
        text = (
            f"The simulation is too short for this demand and a service that takes {length.longest_service:.3g} hours,"
            " so its waits and balking read low or vary widely."
            f" Under [simulation], write warm_up = {max(length.warm_up, simulation.warm_up):.10g}"
            f" and hours = {max(length.hours, simulation.hours):.10g}."
        )
        yield Caution("short_simulation", text)


def length_warnings(scenario: Scenario, rates: Floats) -> Iterator[Caution]:
    """At most one, for today's hospitals at these arrival rates, since two would each advise another warm-up."""
    if any(short_simulation(scenario)):
        return short_simulation(scenario, rates)
    return slow_queues(scenario, scenario.options.hospitals(()), rates)


def slow_queues(scenario: Scenario, hospitals: Indexes, rates: Floats) -> Iterator[Caution]:
    """For these open options, at these arrival rates. It does not add to `short_simulation`."""
    if (warm_up := _warm_up_to_fill(scenario, hospitals, rates)) and not any(short_simulation(scenario)):
        text = (
            "The warm-up is too short for queues so near saturation: they are still filling when measuring starts, so"
            f" simulated waits and balking read low. Under [simulation], write warm_up = {warm_up:.10g}."
        )
        yield Caution("short_warm_up", text)


def _warm_up_to_fill(scenario: Scenario, hospitals: Indexes, rates: Floats) -> float | None:
    """None if the scenario's will do. Days are meant to start empty, and known waits start at their equilibrium."""
    settings = scenario.settings
    filling, (warm_up, hours) = filling_of(scenario.options.queues, hospitals, rates), settings.simulated_hours
    if settings.opening_hours or settings.aversion or filling.bias(warm_up, hours) <= _MOST_BIAS:
        return None
    needed = min(_round_up(filling.warm_up_for(_AIMED_BIAS, hours)), limits.MAX_HOURS)
    return needed if needed > warm_up else None


def _round_up(value: float) -> float:
    """To two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.2g}")
