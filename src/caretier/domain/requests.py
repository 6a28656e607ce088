"""What a caller can ask for, and what they are told while they wait."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TypeAlias

from caretier.domain import limits
from caretier.domain.problems import Problem, quote, refuse, suggest

MODELS = ("paper", "retry", "simulation")
ENGINES = ("compiled", "simpy")
METHODS = ("auto", "annealing", "exhaustive", "milp", "paper")
COMPARE = "compare"  # The method of a run that sets named plans beside today's network, and searches nothing.
FORMULAS = ("paper", "retry")
STRESSES = ("losses", "utilities")


@dataclass(frozen=True)
class Leader:
    """A search's best plan so far: by the formula, or by its one simulation."""

    candidate: int
    model: str
    objective: float
    feasible: bool
    plan: Mapping[str, str]


@dataclass(frozen=True)
class Progress:
    """How far a stage has come. `objective` is the best feasible one so far, where the stage has one."""

    stage: str
    done: int
    total: int
    objective: float | None = None
    run: str | None = None
    waiting_for: str | None = None  # A service that has no worker, or a server that does not answer.
    queued: bool = False  # The workers are busy with other calls' jobs.
    leader: Leader | None = None


COMPILING = "Compiling kernels, on this first run only"

Watcher: TypeAlias = Callable[[Progress], None]


@dataclass(frozen=True)
class EvaluateRequest:
    model: str = "retry"
    replications: int = 10
    seed: int = 1
    engine: str = "compiled"

    def __post_init__(self) -> None:
        refuse(
            one_of("model", self.model, MODELS),
            whole_between("replications", self.replications, 1, limits.MAX_REPLICATIONS),
            whole_between("seed", self.seed, 0, limits.MAX_SEED),
            one_of("engine", self.engine, ENGINES),
        )


@dataclass(frozen=True)
class Extras:
    """What an evaluation works out besides the figures."""

    stress: Sequence[str] = ()
    draws: int = 200
    flows: bool = False

    def __post_init__(self) -> None:
        unknown = [problem for name in self.stress for problem in one_of("stress", name, STRESSES)]
        refuse([*unknown, *whole_between("draws", self.draws, 2, limits.MAX_DRAWS)])


@dataclass(frozen=True)
class Detail:
    """How much an assessment gives. AssessRequest, in proto/caretier/v1/optimizer.proto, defines each field."""

    flows: bool = False
    brief: bool = False


@dataclass(frozen=True)
class OptimizeRequest:
    method: str = "auto"
    seed: int = 1
    engine: str = "compiled"
    sensitivity: bool = False

    def __post_init__(self) -> None:
        refuse(
            true_or_false("sensitivity", self.sensitivity),
            one_of("method", self.method, METHODS),
            whole_between("seed", self.seed, 0, limits.MAX_SEED),
            one_of("engine", self.engine, ENGINES),
        )


@dataclass(frozen=True)
class ForkRequest:
    """A seed or an engine of None stays as it was."""

    at: int
    settings: Mapping[str, float]
    seed: int | None = None
    engine: str | None = None

    def __post_init__(self) -> None:
        refuse(self._problems())

    def _problems(self) -> Iterator[Problem]:
        yield from whole_between("at", self.at, 1, limits.MAX_SEED)
        yield from () if self.seed is None else whole_between("seed", self.seed, 0, limits.MAX_SEED)
        yield from () if self.engine is None else one_of("engine", self.engine, ENGINES)
        for key, value in self.settings.items():
            if isinstance(value, bool) or not isinstance(value, Real):
                fault = f"{quote(value)} is not allowed"
                yield Problem("settings", key, fault, "A fork changes only numbers.", "invalid_value")


def whole_between(name: str, value: object, least: int, most: int) -> Iterator[Problem]:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        fix = f"Give a whole number from {least} to {most:,}."
        yield Problem(name, "", f"{quote(value)} is not allowed", fix, "invalid_value")


def true_or_false(name: str, value: object) -> Iterator[Problem]:
    if not isinstance(value, bool):
        yield Problem(name, "", f"{quote(value)} is not allowed", "Give true or false.", "invalid_value")


def one_of(name: str, value: str, known: Sequence[str]) -> Iterator[Problem]:
    if value not in known:
        yield Problem(name, "", f"{quote(value)} is unknown", suggest(str(value), known), "unknown_name")
