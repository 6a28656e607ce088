from typing import NamedTuple

import numpy as np
import pytest

from caretier.domain.arrays import Floats
from caretier.jit import Alike, by_reference, inner_kernel, kernel, units
from caretier.jit.calls import compile_callees


class Plain(NamedTuple):
    grid: Floats
    flag: bool


@by_reference
class Inner(NamedTuple):
    scale: float
    counts: np.ndarray


@by_reference
class Outer(NamedTuple):
    shift: int
    plain: Plain
    inner: Inner
    tally: np.void


@pytest.fixture(autouse=True)
def _without_a_cache(monkeypatch):
    monkeypatch.setattr(units, "cache_folder", lambda: None)


@inner_kernel
def _value_of(outer):
    return outer.plain.grid[1, 2] * outer.inner.scale + outer.inner.counts[-1] + outer.shift + outer.plain.flag


@kernel
def _tally(each, place):
    each[place].tally.total += _value_of(each[place])


def outer(scale, rows):
    plain, tally = Plain(np.arange(rows * 4.0).reshape(rows, 4), True), np.zeros(1, [("total", float)])[0]
    return Outer(-3, plain, Inner(scale, np.arange(rows, dtype=np.uint32)), tally)


def test_a_kernel_reads_and_writes_every_kind_of_field_by_reference():
    records = [outer(0.5, 2), outer(-2.0, 5), outer(1.0, 3)]
    _tally(Alike(records[:1]), 0)
    _tally(Alike(records), 1)
    assert [each.tally["total"] for each in records] == [6 * 0.5 + 1 - 3 + 1, 6 * -2 + 4 - 3 + 1, 0]
    assert len(_tally.dispatcher.signatures) == 1


def test_an_array_with_gaps_is_refused_and_not_misread():
    record = outer(1.0, 3)
    with pytest.raises(TypeError, match="contiguous"):
        _tally(Alike([record._replace(inner=Inner(1.0, np.arange(6, dtype=np.uint32)[::2]))]), 0)


@kernel
def _doubled(values) -> Floats:
    if not len(values):
        raise ValueError("nothing to double")
    more = np.empty(len(values))
    for place, value in enumerate(values):
        more[place] = 2 * value
    return more


@kernel
def _unused(values) -> Floats:
    return values


@kernel
def _maybe(values, way):
    return _doubled(values) if way == 1 else _unused(values) if way == 2 else values


def test_a_unit_is_compiled_only_when_its_caller_comes_to_it_or_all_are_asked_for(monkeypatch):
    monkeypatch.setattr("caretier.jit.calls._not_yet_made", set())
    assert _maybe(np.ones(2), 0).tolist() == [1, 1]
    assert not _doubled.dispatcher.signatures
    assert _maybe(np.ones(2), 1).tolist() == [2, 2]
    with pytest.raises(ValueError, match="nothing to double"):
        _maybe(np.ones(0), 1)
    assert not _unused.dispatcher.signatures
    compile_callees()
    assert _unused.dispatcher.signatures


@kernel
def _mislabelled() -> int:
    return 0.5


@kernel
def _trusting():
    return _mislabelled()


def test_a_result_that_is_not_as_annotated_is_an_error_and_not_a_wrong_number(monkeypatch):
    monkeypatch.setattr("caretier.jit.calls._not_yet_made", set())
    with pytest.raises(TypeError, match="_mislabelled returns float64, not int64"):
        _trusting()


def test_threads_that_ask_for_a_unit_at_once_get_one_dispatcher():
    """From Python 3.12, a cached property has no lock."""
    assert _doubled.dispatcher_for(_doubled) is _doubled.dispatcher
