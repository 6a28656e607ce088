"""A run's state is a fold over its events. Folding reads decisions, and never makes them again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from caretier.domain.options import Changes
from caretier.domain.plan import unpack
from caretier.domain.problems import RunError
from caretier.domain.scenario import Scenario
from caretier.v1 import events_pb2 as pb
from caretier.v1.figures_pb2 import Assessment
from caretier.wire.arrays import decode_batch
from caretier.wire.scenario import decode_scenario

TODAY = 0  # The candidate with no changes.


class Rank(NamedTuple):
    """Lower is better, field by field."""

    violation: float
    objective: float
    spend: float
    changes: int


class Candidate(NamedTuple):
    changes: Changes
    objective: float
    spend: float
    violation: float

    @property
    def rank(self) -> Rank:
        # Objectives that differ only by rounding are equal, so that the cheaper plan wins.
        return Rank(self.violation, float(f"{self.objective:.9e}"), self.spend, len(self.changes))


@dataclass
class RunState:
    started: pb.RunStarted
    scenario: Scenario
    candidates: list[Candidate] = field(default_factory=list)
    seen: set[Changes] = field(default_factory=set)
    generation: int = -1  # The last one scored.
    barren_generations: int = 0  # In a row, with no unseen plan.
    population: list[int] = field(default_factory=list)
    groups: list[list[int]] | None = None
    rounds: list[pb.RoundAllocated] = field(default_factory=list)
    screened: dict[int, pb.SampleRecorded] = field(default_factory=dict)
    winner: pb.WinnerChosen | None = None
    assessments: dict[int, Assessment] = field(default_factory=dict)
    fresh: dict[int, list[pb.SampleRecorded]] = field(default_factory=dict)
    outcome: pb.RunFinished | None = None

    @property
    def search_is_over(self) -> bool:
        return self.groups is not None or self.winner is not None

    @property
    def finalists(self) -> list[int]:
        """The winner and today, or today alone if it won."""
        return list(dict.fromkeys([self.winner.candidate, TODAY])) if self.winner else []

    def by_simulation(self) -> list[tuple[Rank, int]]:
        """The candidates that were screened, best first by their one simulation."""
        return sorted(
            (self.candidates[number]._replace(objective=sample.objective, violation=sample.violation).rank, number)
            for number, sample in self.screened.items()
        )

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
            case "sample_recorded":
                self.fresh.setdefault(fact.sample_recorded.candidate, []).append(fact.sample_recorded)
            case "winner_chosen":
                self.winner = fact.winner_chosen
            case "plan_assessed":
                self.assessments[fact.plan_assessed.candidate] = fact.plan_assessed.assessment
            case "run_finished":
                self.outcome = fact.run_finished
            case "run_forked":
                self.started = fact.run_forked.start
                self.scenario = decode_scenario(read_blob(self.started.scenario))
            case "run_failed" | "run_cancelled" | "run_resumed":
                pass  # These decide nothing.
            case kind:
                raise RunError(f"an event of {kind or 'an unknown kind'} is out of place")

    def _add_generation(self, scored: pb.GenerationScored) -> None:
        new = candidates_of(scored)
        self.candidates += new
        self.seen.update(candidate.changes for candidate in new)
        self.generation, self.population = scored.generation, list(scored.population)
        self.barren_generations = 0 if new else self.barren_generations + 1


def candidates_of(scored: pb.GenerationScored) -> list[Candidate]:
    plans, scores = unpack(decode_batch(scored.plans)), scored.scores
    return [Candidate(*row) for row in zip(plans, scores.objective, scores.spend, scores.violation, strict=True)]
