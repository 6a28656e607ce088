import numpy as np

from caretier.simulator.streams import exponential_and_uniform, stream_of


def test_a_stream_gives_numpys_own_numbers_so_that_old_runs_recompute():
    seed, longest = np.random.SeedSequence(7), 0
    stream, numpy = stream_of(seed), np.random.Generator(np.random.SFC64(seed))
    for size in (1, 100_000, 17):
        exponential, uniform = exponential_and_uniform(stream, size)
        assert np.array_equal(exponential, numpy.standard_exponential((2, size)))
        assert np.array_equal(uniform, numpy.random((2, size)))
        longest = max(longest, exponential.max())
    assert longest > 8  # The ziggurat's tail was reached.
