import runpy
import sys

import pytest
from helpers import ROOT

EXPECTED = {
    "choose_k": "3 clusters",
    "dask_cluster": "3 clusters",
    "flaml_tune": "4 clusters",
    "grid_search": "4 clusters",
    "own_clusterer": "2 clusters: {'algorithm': 'DBSCAN'",
    "resume_and_dashboard": "5 clusters after 7 trials",
    "text_topics": "4 clusters",
    "tuned_pipeline": "3 clusters",
    "own_study": "4 clusters",
    "paper_a1": "20 clusters",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run_example(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run_example


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "examples").glob("*.py")))
def test_example(run, name):
    assert EXPECTED[name] in run(name)


def test_paper_a1_on_the_real_set(run, data_folder):
    out = run("paper_a1", str(data_folder / "suite/sipu/a1.data.gz"))
    assert "2.4658" in out
    assert "20 clusters" in out
