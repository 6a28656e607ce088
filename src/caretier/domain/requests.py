"""What a caller can ask for, and what they are told while they wait."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

from caretier.domain import limits
from caretier.domain.problems import Problem, quote, refuse, suggest

MODELS = ("paper", "retry", "simulation")
ENGINES = ("compiled", "simpy")
METHODS = ("auto", "paper")


@dataclass(frozen=True)
class Progress:
    """How far a stage has come. `objective` is the best feasible one so far, where the stage has one."""

    stage: str
    done: int
    total: int
    objective: float | None = None


Watcher: TypeAlias = Callable[[Progress], None]


@dataclass(frozen=True)
class EvaluateRequest:
    model: str
    replications: int
    seed: int
    engine: str

    def __post_init__(self) -> None:
        refuse(
            [
                *_one_of("model", self.model, MODELS),
                *whole_between("replications", self.replications, 1, limits.MAX_REPLICATIONS),
                *whole_between("seed", self.seed, 0, limits.MAX_SEED),
                *_one_of("engine", self.engine, ENGINES),
            ]
        )


@dataclass(frozen=True)
class OptimizeRequest:
    method: str
    seed: int
    engine: str

    def __post_init__(self) -> None:
        refuse(
            [
                *_one_of("method", self.method, METHODS),
                *whole_between("seed", self.seed, 0, limits.MAX_SEED),
                *_one_of("engine", self.engine, ENGINES),
            ]
        )


def whole_between(name: str, value: object, least: int, most: int) -> Iterator[Problem]:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        yield Problem(name, "", f"{quote(value)} is not allowed", f"Give a whole number from {least} to {most:,}.")


def _one_of(name: str, value: str, known: Sequence[str]) -> Iterator[Problem]:
    if value not in known:
        yield Problem(name, "", f"{quote(value)} is unknown", suggest(str(value), known))
