from pathlib import Path

import pytest

from caretier.client import Client, InputError, load_scenario
from caretier.client.backends.embedded import Embedded
from caretier.client.kept_run import run_resumably
from caretier.domain.requests import OptimizeRequest

TOWN = Path(__file__).parents[1] / "data" / "town"


def stop(progress):
    if progress.run:
        raise KeyboardInterrupt


def test_a_run_goes_on_where_it_stopped_and_is_never_taken_for_another(tmp_path):
    here, town, path = Embedded(1), load_scenario(TOWN), tmp_path / "run.duckdb"
    with pytest.raises(KeyboardInterrupt):
        run_resumably(here, town, OptimizeRequest(), path, stop)
    begun = here.show(str(path))
    result = run_resumably(here, town, OptimizeRequest(), path, lambda _: None)
    assert (begun.status, begun.id) == ("interrupted", result.id)
    assert result.best == Client(workers=1).optimize(town, out=tmp_path / "truth.duckdb").best
    assert run_resumably(here, town, OptimizeRequest(), path, stop) == result
    for scenario, request, word in (
        (town.with_settings({"budget": 15}), OptimizeRequest(), "scenario"),
        (town, OptimizeRequest("paper"), "method"),
        (town, OptimizeRequest(seed=2), "seed"),
        (town, OptimizeRequest(engine="simpy"), "engine"),
    ):
        with pytest.raises(InputError, match=f"another {word}"):
            run_resumably(here, scenario, request, path, stop)
