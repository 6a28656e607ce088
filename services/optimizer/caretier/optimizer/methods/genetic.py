"""Steps 1 and 2 of the paper's search: a genetic algorithm, on DEAP, one generation at a time."""

import random
from collections.abc import Iterable, Mapping
from types import FunctionType, SimpleNamespace

from deap import algorithms, base, tools

from caretier.domain.model.plan import pack
from caretier.domain.model.space import space_of
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.seeds import Stream, derive
from caretier.optimizer.methods.genetic_operators import GeneticOperators
from caretier.optimizer.run.state import Candidate, RunState, candidates_of
from caretier.optimizer.run.tasks import Step, Task
from caretier.v1 import figures_pb2
from caretier.v1.events_pb2 import Fact, GenerationScored
from caretier.v1.jobs_pb2 import Job, JobResult, Score
from caretier.wire.codec import encode

MODEL = "paper"
# Broods bred in search of a generation's unseen plans. A small space may have none left.
_MOST_BROODS = 5


class Fitness(base.Fitness):  # type: ignore[misc]
    weights = (-1.0, -1.0, -1.0, -1.0)  # The fields of Rank, each minimised. So a feasible plan beats any other.


class Individual:
    def __init__(self, plan: Iterable[int], number: int = -1) -> None:
        self.plan, self.number, self.fitness = list(plan), number, Fitness()


def next_generation(state: RunState) -> Step | None:
    search = state.scenario.settings.search
    if state.search_is_over or state.generation >= search.generations or state.barren_generations >= search.patience:
        return None
    rng = random.Random(derive(state.started.seed, Stream.BREEDING, state.generation + 1))
    parents = _individuals({number: state.candidates[number] for number in state.population})
    children = _unseen(state, parents, rng)
    scored = GenerationScored(
        generation=state.generation + 1,
        model=MODEL,
        first_candidate=len(state.candidates),
        plans=encode(figures_pb2.Plans, pack(children)),
    )

    def record(result: JobResult) -> Fact:
        scored.scores.CopyFrom(result.scores)
        newcomers = _individuals(dict(enumerate(candidates_of(scored), scored.first_candidate)))
        scored.population[:] = [each.number for each in tools.selBest(parents + newcomers, search.population)]
        return Fact(generation_scored=scored)

    return [Task(Job(score=Score(model=MODEL, plans=scored.plans)), record)]


def _individuals(candidates: Mapping[int, Candidate]) -> list[Individual]:
    individuals = [Individual(candidate.changes, number) for number, candidate in candidates.items()]
    for individual, candidate in zip(individuals, candidates.values(), strict=True):
        individual.fitness.values = candidate.rank
    return individuals


def _unseen(state: RunState, parents: list[Individual], rng: random.Random) -> list[Changes]:
    """Up to a population of new plans. The first population is today's network and constructed plans."""
    search, operators, deap = state.scenario.settings.search, GeneticOperators(state.scenario, rng), private_deap(rng)
    toolbox, space = _toolbox(operators, deap), space_of(state.scenario)
    found: dict[Changes, None] = {} if parents else {(): None}
    for _ in range(_MOST_BROODS):
        wanted = search.population - len(found)
        if wanted <= 0:
            break
        if parents:
            chosen = deap.selTournament(parents, wanted + wanted % 2, search.tournament)
            chosen = [Individual(space.free_part(each.plan)) for each in chosen]
            brood = [child.plan for child in deap.varAnd(chosen, toolbox, search.crossover_rate, search.mutation_rate)]
        else:
            brood = [operators.construct() for _ in range(wanted)]
        found.update((changes, None) for plan in brood if (changes := space.whole(plan)) not in state.seen)
    return list(found)[: search.population]


def _toolbox(operators: GeneticOperators, deap: SimpleNamespace) -> base.Toolbox:
    def mate(first: Individual, second: Individual) -> tuple[Individual, ...]:
        shared, *differing = operators.align(first.plan, second.plan)
        return tuple(
            Individual(operators.fit(operators.repair(shared + [option for option in genes if option is not None])))
            for genes in deap.cxUniform(*differing, indpb=0.5)
        )

    toolbox = base.Toolbox()
    toolbox.register("clone", lambda individual: Individual(individual.plan))
    toolbox.register("mate", mate)
    toolbox.register("mutate", lambda individual: (Individual(operators.mutate(individual.plan)),))
    return toolbox


def private_deap(rng: random.Random) -> SimpleNamespace:
    """DEAP's operators, drawing from `rng`.

    They draw from the global `random` module. Seeding that would disturb the program that calls us, and any other
    thread that used it would change our answer. So each function's code is given globals of its own.
    """
    operators = (tools.selRandom, tools.selTournament, tools.cxUniform, algorithms.varAnd)
    scope = {name: value for operator in operators for name, value in operator.__globals__.items()} | {"random": rng}
    bound = {each.__name__: FunctionType(each.__code__, scope, argdefs=each.__defaults__) for each in operators}
    scope.update(bound)
    return SimpleNamespace(**bound)
