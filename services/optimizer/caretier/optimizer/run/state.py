"""A run's state is a fold over its events. Folding reads decisions, and never makes them again."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from caretier.domain.layouts import Batch
from caretier.domain.model.plan import unpack
from caretier.domain.model.ranks import Rank, rank_of
from caretier.domain.model.variants import Aim
from caretier.domain.problems import RunError
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.futures import criterion
from caretier.domain.scenario.scenario import Scenario
from caretier.optimizer.run.searches import Search, is_superseded
from caretier.v1 import events_pb2 as pb
from caretier.v1.figures_pb2 import Assessment, Schedule
from caretier.v1.next_unit_pb2 import NextUnit
from caretier.v1.search_pb2 import STANDING_INFEASIBLE, Contribution, Headroom
from caretier.v1.sensitivity_pb2 import AssumedScores
from caretier.wire.codec import decode
from caretier.wire.scenario import decode_scenario

TODAY = 0  # The candidate with no changes.


class Score(NamedTuple):
    objective: float
    violation: float


class Candidate(NamedTuple):
    changes: Changes
    # What is minimised: the expected cost, or once the futures' best costs are known their `criterion`.
    objective: float
    spend: float
    violation: float
    expected: float
    futures: tuple[Score, ...] = ()  # In each, and last in the scenario as it stands.

    @property
    def rank(self) -> Rank:
        return rank_of(self.changes, self.objective, self.spend, self.violation)


@dataclass
class RunState:
    started: pb.RunStarted
    scenario: Scenario
    candidates: list[Candidate] = field(default_factory=list)
    seen: dict[Changes, int] = field(default_factory=dict)
    # The paper's method.
    generation: int = -1  # The last one scored.
    barren_generations: int = 0  # In a row, with no unseen plan.
    population: list[int] = field(default_factory=list)
    groups: list[list[int]] | None = None
    rounds: list[pb.RoundAllocated] = field(default_factory=list)
    screened: dict[int, pb.SampleRecorded] = field(default_factory=dict)
    # The other methods.
    searches: list[Search] = field(default_factory=list)
    contributions: list[Contribution] = field(default_factory=list)
    headroom: Headroom | None = None
    best_costs: Sequence[float] = ()  # Each future's, where the worst regret is minimised.
    # A comparison.
    overflows: dict[int, float] = field(default_factory=dict)
    checks: dict[int, list[pb.SampleRecorded]] = field(default_factory=dict)
    # All of them.
    winner: pb.WinnerChosen | None = None
    next_unit: NextUnit | None = None
    assessments: dict[int, Assessment] = field(default_factory=dict)
    fresh: dict[int, list[pb.SampleRecorded]] = field(default_factory=dict)
    schedules: dict[int, Schedule] = field(default_factory=dict)
    assumed: dict[str, "RunState"] = field(default_factory=dict)  # The searches under each assumption.
    assumed_scores: AssumedScores | None = None
    outcome: pb.RunFinished | None = None
    # A cache, for `leader_of`: how many candidates of each field it has ranked, and the best of those.
    front_runners: dict[Hashable, tuple[int, int]] = field(default_factory=dict, compare=False)

    @property
    def computation(self) -> int:
        """The version that the run was started with. It goes on without the stages that later versions added."""
        return int(self.started.versions.get("computation", 1))

    @property
    def search_changed(self) -> bool:
        """Whether an earlier release's annealing began the run, and this one's went on with it."""
        rounds = (each for own in (self, *self.assumed.values()) for search in own.searches for each in search.rounds)
        return len({is_superseded(each) for each in rounds}) > 1

    @property
    def compared(self) -> list[tuple[str, Changes]]:
        """A comparison's plans, by name."""
        return [(each.name, tuple(each.plan.options)) for each in self.started.plans]

    @property
    def search_is_over(self) -> bool:
        return self.groups is not None or self.winner is not None

    @property
    def finalists(self) -> list[int]:
        """The winner and today, or today alone if it won."""
        return list(dict.fromkeys([self.winner.candidate, TODAY])) if self.winner else []

    @property
    def main_search(self) -> Search:
        """The latest with no margin and no other aim."""
        return next(each for each in reversed(self.searches) if decode(Aim, each.aim) == Aim())

    @property
    def selected(self) -> int | None:
        """The choice of the latest selection."""
        return next((each.selected for each in reversed(self.searches) if each.selection is not None), None)

    @property
    def refuted(self) -> set[int]:
        """The shortlisted candidates that broke a limit in simulation."""
        entrants = (each for search in self.searches for each in search.entrants)
        return {each.candidate for each in entrants if each.standing == STANDING_INFEASIBLE}

    @property
    def simulations(self) -> int:
        """The replications that went into choosing."""
        return len(self.screened) + sum(len(each) for search in self.searches for each in search.trials.values())

    def by_simulation(self) -> list[tuple[Rank, int]]:
        """The candidates that were screened, best first by their one simulation."""
        return sorted(map(self.simulated_rank, self.screened))

    def simulated_rank(self, number: int) -> tuple[Rank, int]:
        sample = self.screened[number]
        return self.candidates[number]._replace(objective=sample.objective, violation=sample.violation).rank, number

    def cost_for(self, search: Search, number: int) -> float:
        """What that search minimises, spend aside."""
        candidate, aim = self.candidates[number], search.aim
        if aim.future or aim.present:
            place = list(self.scenario.settings.futures).index(aim.future) if aim.future else -1
            return candidate.futures[place].objective
        return self._criterion(candidate, aim.best_costs) if aim.without and aim.best_costs else candidate.objective

    def trials_of(self, search: Search, number: int) -> list[float]:
        """What is minimised, in each of a candidate's replications.

        The largest of noisy regrets would read high. So it is the regret in the future that is worst by the formula.
        """
        if not self.best_costs:
            return [each.objective for each in search.trials[number]]
        candidate = self.candidates[number]
        regrets = [each.objective - best for each, best in zip(candidate.futures, self.best_costs, strict=False)]
        worst = int(np.argmax(regrets))
        return [
            each.futures[worst] - candidate.futures[worst].objective + candidate.objective
            for each in search.trials[number]
        ]

    def apply(self, fact: pb.Fact, read_blob: Callable[[str], bytes]) -> None:
        match fact.WhichOneof("kind"):
            case "generation_scored":
                self._add_generation(fact.generation_scored)
            case "groups_formed":
                self.groups = [list(group.candidates) for group in fact.groups_formed.groups]
            case "round_allocated":
                self.rounds.append(fact.round_allocated)
            case "sample_recorded" if fact.sample_recorded.purpose == pb.PURPOSE_SCREENING:
                self.screened[fact.sample_recorded.candidate] = fact.sample_recorded
            case "sample_recorded" if fact.sample_recorded.purpose == pb.PURPOSE_SELECTION and self.searches:
                self.searches[-1].trials.setdefault(fact.sample_recorded.candidate, []).append(fact.sample_recorded)
            case "sample_recorded" if fact.sample_recorded.purpose == pb.PURPOSE_CHECK:
                self.checks.setdefault(fact.sample_recorded.candidate, []).append(fact.sample_recorded)
            case "sample_recorded":
                self.fresh.setdefault(fact.sample_recorded.candidate, []).append(fact.sample_recorded)
            case "stretches_planned" if not fact.stretches_planned.round:
                self.searches.append(Search([fact.stretches_planned], [[]]))
                if not (self.best_costs or self.searches[-1].is_aside) and (costs := self.searches[-1].aim.best_costs):
                    self.best_costs = list(costs)
                    self.candidates = list(map(self._by_criterion, self.candidates))
            case "stretches_planned" if self.searches:
                self.searches[-1].rounds.append(fact.stretches_planned)
                self.searches[-1].results.append([])
            case "stretch_searched" if self.searches:
                self._add_chain(fact.stretch_searched)
            case "shortlist_drawn" if self.searches:
                self.searches[-1].shortlist = list(fact.shortlist_drawn.candidates)
            case "selection_made" if self.searches:
                self.searches[-1].selection = fact.selection_made
            case "winner_chosen":
                self.winner, self.contributions, self.headroom = fact.winner_chosen, [], None
                self.next_unit = self.assumed_scores = None
            case "next_unit_priced":
                self.next_unit = fact.next_unit_priced
            case "changes_explained":
                self.contributions += fact.changes_explained.changes
            case "headroom_found":
                self.headroom = fact.headroom_found
            case "plan_assessed":
                self.assessments[fact.plan_assessed.candidate] = fact.plan_assessed.assessment
                self.overflows[fact.plan_assessed.candidate] = fact.plan_assessed.overflow
            case "schedule_made":
                self.schedules[fact.schedule_made.candidate] = fact.schedule_made.schedule
            case "assumption_searched":
                step = fact.assumption_searched
                own = self.assumed.setdefault(step.assumption, RunState(self.started, self.scenario))
                is_planned = step.HasField("planned")
                inner = (
                    pb.Fact(stretches_planned=step.planned) if is_planned else pb.Fact(stretch_searched=step.searched)
                )
                own.apply(inner, read_blob)
            case "assumptions_scored":
                self.assumed_scores = fact.assumptions_scored
            case "run_finished":
                self.outcome = fact.run_finished
            case "run_forked":
                self.started = fact.run_forked.start
                self.scenario = decode_scenario(read_blob(self.started.scenario))
                for own in self.assumed.values():
                    own.started, own.scenario = self.started, self.scenario
            case "run_failed" | "run_cancelled" | "run_resumed":
                pass  # These decide nothing.
            case kind:
                raise RunError(f"an event of {kind or 'an unknown kind'} is out of place")

    def _add_generation(self, scored: pb.GenerationScored) -> None:
        self._add_candidates(new := candidates_of(scored))
        self.generation, self.population = scored.generation, list(scored.population)
        self.barren_generations = 0 if new else self.barren_generations + 1

    def _add_chain(self, searched: pb.StretchSearched) -> None:
        self._add_candidates(candidates_of(searched))
        self.searches[-1].results[-1].append(searched)
        self.searches[-1].shortfalls.update(zip(searched.kept, searched.shortfall, strict=True))

    def _add_candidates(self, new: list[Candidate]) -> None:
        self.seen.update((candidate.changes, number) for number, candidate in enumerate(new, len(self.candidates)))
        self.candidates += map(self._by_criterion, new) if self.best_costs else new

    def _by_criterion(self, candidate: Candidate) -> Candidate:
        return candidate._replace(objective=self._criterion(candidate, self.best_costs))

    def _criterion(self, candidate: Candidate, best_costs: Sequence[float]) -> float:
        costs = np.array([each.objective for each in candidate.futures[:-1]])
        return float(criterion(self.scenario.settings.weights, best_costs, costs))


def candidates_of(scored: pb.GenerationScored | pb.StretchSearched) -> list[Candidate]:
    plans, scores = unpack(decode(Batch, scored.plans)), scored.scores
    columns: list[Sequence[Any]] = [plans, scores.objective, scores.spend, scores.violation, scores.objective]
    if scores.futures:
        columns.append(list(zip(*(map(Score, each.objective, each.violation) for each in scores.futures), strict=True)))
    return [Candidate(*row) for row in zip(*columns, strict=True)]
