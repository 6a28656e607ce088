import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretier.simulator.alias import build, draw

distributions = st.lists(st.sampled_from([0, 1e-12, 0.3, 1, 1, 7, 1e6]), min_size=1, max_size=12).filter(any)


@given(st.lists(distributions, min_size=1, max_size=3))
def test_the_tables_give_each_slot_exactly_its_probability(weights):
    sizes = [len(each) for each in weights]
    probability = np.concatenate([np.array(each) / sum(each) for each in weights])
    start, keep, alias = build(np.cumsum([0, *sizes]).astype(np.uint32), probability)
    kept = np.clip(keep, 0, 1)
    implied = (kept + np.bincount(alias, 1 - kept, len(keep))) / np.repeat(sizes, sizes)
    assert implied == pytest.approx(probability, abs=1e-14)
    for uniform in (0.0, 0.5, 1 - 2**-53):
        assert probability[draw(keep, alias, start[-2], start[-1], uniform)] > 0
