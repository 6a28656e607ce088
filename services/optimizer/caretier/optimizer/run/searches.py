"""A search as its events tell it: rounds of chains, for one search variant. A run can have several."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from caretier.domain.model.constraints import CONSTRAINTS
from caretier.v1 import events_pb2 as pb
from caretier.v1.search_pb2 import STANDING_SELECTED, Aim, Annealing, Bound, Guide, Stretch


class Round(NamedTuple):
    chains: Sequence[Annealing]
    results: Sequence[pb.StretchSearched]  # Of the first of them, until it is over.

    @property
    def guide(self) -> Guide:
        return self.chains[0].guide


@dataclass
class Search:
    rounds: list[pb.StretchesPlanned]
    results: list[list[pb.StretchSearched]]
    shortfalls: dict[int, float] = field(default_factory=dict)  # For each candidate kept: its violation under the aim.
    shortlist: list[int] | None = None
    trials: dict[int, list[pb.SampleRecorded]] = field(default_factory=dict)
    selection: pb.SelectionMade | None = None

    @property
    def aim(self) -> Aim:
        return self.rounds[0].stretches[0].aim

    @property
    def is_aside(self) -> bool:
        """Whether its best plan is only one to measure the winner against."""
        return bool(self.aim.future or self.aim.present or self.aim.without)

    @property
    def is_exhaustive(self) -> bool:
        return self.rounds[0].stretches[0].HasField("enumeration")

    @property
    def is_bounding(self) -> bool:
        """Whether its latest round is one that bounds the objective."""
        return self.rounds[-1].stretches[0].HasField("bounding")

    @property
    def bound(self) -> Bound | None:
        return next((each.bound for each in self.results[0][:1] if each.HasField("bound")), None)

    @property
    def is_conclusive(self) -> bool:
        """Whether no feasible plan can be better than its best."""
        return self.is_exhaustive or (self.bound is not None and self.bound.closed)

    @property
    def is_over(self) -> bool:
        if self.bound is not None and self.bound.enough:
            return True
        return self.rounds[-1].last and len(self.results[-1]) == len(self.rounds[-1].stretches)

    @property
    def waiting(self) -> Sequence[Stretch]:
        """Those of the latest round that have no result yet. An earlier release's are given up."""
        return () if is_superseded(self.rounds[-1]) else self.rounds[-1].stretches[len(self.results[-1]) :]

    @property
    def annealed(self) -> list[Round]:
        """Its rounds of annealing, without an earlier release's."""
        rounds = zip(self.rounds, self.results, strict=True)
        found = (Round([each.annealing for each in planned.stretches], results) for planned, results in rounds)
        return [each for each in found if each.chains[0].HasField("guide")]

    @property
    def cities(self) -> Sequence[int]:
        """Each site's, once its trial has found several that can be searched apart."""
        return self.annealed[0].results[0].cities

    @property
    def entrants(self) -> Sequence[pb.Entrant]:
        return self.selection.entrants if self.selection else ()

    @property
    def selected(self) -> int | None:
        return next((each.candidate for each in self.entrants if each.standing == STANDING_SELECTED), None)

    @property
    def tried(self) -> int:
        return sum(each.tried for results in self.results for each in results)


def is_superseded(planned: pb.StretchesPlanned) -> bool:
    """Whether it is a round of the annealing of computations 1 to 5, whose chains cannot be repeated."""
    return any(each.HasField("annealing") and not each.annealing.HasField("guide") for each in planned.stretches)


def aside_words(aim: Aim) -> str:
    words = [f"for the future {aim.future}"] if aim.future else ["as if nothing will change"] * aim.present
    return " ".join([*words, f"without {CONSTRAINTS[aim.without].priced_as}"] if aim.without else words)
