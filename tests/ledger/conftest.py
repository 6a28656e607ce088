import shutil

import duckdb
import pytest


@pytest.fixture
def altered(town_run):
    def alter(sql):
        with duckdb.connect(shutil.copy(town_run.run, "copy.duckdb")) as database:
            database.execute(sql)
        return "copy.duckdb"

    return alter
