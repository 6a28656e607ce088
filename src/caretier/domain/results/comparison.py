"""Plans beside today's network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from caretier.domain import limits
from caretier.domain.model.plan import Plan, listed
from caretier.domain.problems import Caution, InputError, Phrase, Problem, quote, refuse, some_of
from caretier.domain.results.documents import Document
from caretier.domain.results.figures import Figures, Interval
from caretier.domain.results.sensitivity.records import Sensitivity

MAX_PLANS = 100
TODAY = "Today"


@dataclass(frozen=True)
class Difference:
    """A plan's figure less today's. None if either is a mean over nobody. Only a simulation has an interval."""

    value: float | None
    interval: Interval | None = None


@dataclass(frozen=True)
class Differences:
    objective: Difference
    unserved_share: Difference
    travel_per_patient: Difference
    mean_wait: Mapping[str, Difference]  # By each tier that has a queue.


@dataclass(frozen=True)
class ComparedPlan(Document):
    name: str
    plan: Plan
    figures: Figures
    travel_per_patient: float | None  # All trips, the wasted ones too, a patient served.
    differences: Differences
    above_cheapest: Difference | None = None  # In the objective. None from a server that is too old to say.
    sensitivity: Sensitivity | None = field(default=None, compare=False)  # Only a run has it.

    _optional = ("sensitivity",)


@dataclass(frozen=True)
class Compared(Document):
    baseline: Figures
    travel_per_patient: float | None  # Today's.
    plans: tuple[ComparedPlan, ...]
    # The place in `plans` of the least objective: among those that meet every limit, or else among all.
    cheapest: int | None = field(default=None, kw_only=True)
    warnings: Sequence[Caution] = field(default_factory=list, compare=False, kw_only=True)  # About the scenario.


def check_count(plans: int) -> None:
    if not 1 <= plans <= MAX_PLANS:
        refuse([Problem("plans", "", f"there are {plans:,}", f"Give 1 to {MAX_PLANS}.", "invalid_value")])


def option_names(given: Sequence[str]) -> list[str]:
    """Each on one line, and unlike the others and today's even to a reader who ignores case."""
    names = [" ".join(name.split()) or f"Plan {number}" for number, name in enumerate(given, 1)]
    fix = Phrase("Give a shorter one with --name.", "Give a shorter one.")
    refuse(
        Problem(f"plans[{place}].name", "", f"{quote(name)} is over {most} characters", fix, "too_large")
        for place, name in enumerate(names)
        if len(name) > (most := limits.MAX_OPTION_NAME)
    )
    taken, asked = {TODAY.casefold()}, {name.casefold() for name in names}
    for place, name in enumerate(names):
        if name.casefold() in taken:
            endings = ["option"] * (name.casefold() == TODAY.casefold()) + [str(n) for n in range(2, 2 * MAX_PLANS + 2)]
            others = (f"{name} ({ending})" for ending in endings)
            names[place] = next(each for each in others if each.casefold() not in taken | asked)
        taken.add(names[place].casefold())
    return names


def repeated_plans(plans: Sequence[ComparedPlan]) -> Iterator[Caution]:
    first: dict[str, str] = {}
    for number, each in enumerate(plans, 1):
        name, changes = quote(each.name) if each.name else f"Plan {number}", repr(listed(each.plan))
        if not each.plan:
            yield Caution("no_changes", f"{name} changes nothing, so it is today's network.")
        elif changes in first:
            yield Caution("same_plan", f"{name} makes the same changes as {first[changes]}.")
        first.setdefault(changes, name)


def place_of(compared: Compared, option: str | int) -> int:
    """From 0. A name comes before a number, which counts from 1."""
    names = [each.name for each in compared.plans]
    by_text = {str(place + 1): place for place in range(len(names))}
    by_text |= {name.casefold(): place for place, name in enumerate(names) if isinstance(option, str)}
    if (place := by_text.get(" ".join(str(option).split()).casefold())) is None:
        raise InputError(
            Problem("option", "", f"the run has no option {quote(option)}", how_to_pick(compared), "unknown_name")
        )
    return place


def how_to_pick(compared: Compared) -> str:
    names = [each.name for each in compared.plans]
    return f"Give --option with a name, or a number from 1 to {len(names)}: {some_of(names)}."


class Suggestion(NamedTuple):
    """A plan that is one step from another, and better. proto/caretier/v1/optimizer.proto defines each field."""

    plan: Plan
    objective: float
    spend: float
    feasible: bool


class Suggestions(NamedTuple):
    best: Sequence[Suggestion]
    tried: int
