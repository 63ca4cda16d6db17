"""Every entrance prepares its table once, whatever study it resumes."""

import shutil

import pandas as pd
import pytest
from helpers import FIXTURES

import cvi_tune
from cvi_tune import ClusterSearch
from cvi_tune.study.problem import Problem
from cvi_tune.tables import dataset


@pytest.fixture
def calls(monkeypatch):
    noted = []

    def noting(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: noted.append(name) or original(*given))

    for owner, name in ((dataset, "learn_recipe"), (dataset, "_sample"), (Problem, "of")):
        noting(owner, name)
    return noted


@pytest.mark.parametrize(("name", "max_rows"), [("valley-2", 100), ("valley-3", 120)])
def test_a_stored_study_is_read_before_the_table_is_prepared(calls, tmp_path, name, max_rows):
    journal, table = (
        shutil.copy(FIXTURES / f"{name}.journal", tmp_path),
        pd.read_csv(FIXTURES / f"{name}.csv"),
    )
    search = ClusterSearch(max_rows=max_rows, storage=journal).fit(table)
    ClusterSearch.from_study(search.study_, table)
    assert calls == ["learn_recipe", "of"] * 2


def test_an_objective_and_the_command(calls, cli):
    file = FIXTURES / "valley-3.csv"
    for _ in range(2):
        objective = cvi_tune.Objective(pd.read_csv(file), "kmeans", max_rows=120)
        study = cvi_tune.create_study(storage="s.log")
        study.optimize(objective, 2)
        objective.labels(cvi_tune.select(study), study)
    assert cli("search", file, "--algorithms", "kmeans")[0] == 0
    assert calls == ["learn_recipe", "_sample", "of"] * 3
