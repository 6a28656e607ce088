import multiprocessing

import pytest

pytestmark = pytest.mark.acceptance


def compiled_after_the_warm_up():
    import gc

    from numba.core.dispatcher import Dispatcher

    from caretier.client import Client
    from caretier.launch.serve import compile_kernels
    from tests.support.stories import with_features

    def forms():
        kernels = (each for each in gc.get_objects() if isinstance(each, Dispatcher))
        return {(each.py_func.__name__, str(form)) for each in kernels for form in each.signatures}

    compile_kernels()
    before, client = forms(), Client()
    featured = with_features(0, "wait", "price", "cv", "fair", "futures", sites=5)
    referring = with_features(0, "behaviour", sites=5)
    for scenario in (featured, featured.with_settings({"patients.rule": "nearest"}), referring):
        client.evaluate(scenario, model="simulation")
        client.evaluate(scenario, stress="losses")
        for method in ("annealing", "exhaustive", "paper"):
            client.optimize(scenario, method=method)
    return len(before), forms() - before


def test_a_worker_that_is_ready_has_nothing_left_to_compile():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        warmed, later = pool.apply(compiled_after_the_warm_up)
    assert warmed
    assert later == set()
