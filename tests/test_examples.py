import runpy
import sys

import pytest
from helpers import ROOT, ari, blobs
from sklearn.neighbors import kneighbors_graph

EXPECTED = {
    "choose_k": "3 clusters",
    "dask_cluster": "3 clusters",
    "flaml_tune": "4 clusters",
    "grid_search": "4 clusters",
    "own_clusterer": "2 clusters: {'algorithm': 'DBSCAN'",
    "resume_and_dashboard": "5 clusters after 7 trials",
    "production": "clusters 0, 1 and 2 stayed; cluster 3 is new",
    "text_topics": "4 clusters",
    "tuned_pipeline": "3 clusters",
    "steering": "After three questions: 3 clusters",
    "own_study": "4 clusters",
    "paper_a1": "20 clusters",
    "bertopic_topics": "3 clusters",
    "mlflow_model": "3 clusters, and a fresh process gives the same labels",
    "scanpy_leiden": "clusters at resolution",
    "time_series_dtw": "3 clusters of [50 50 50]",
    "umap_hdbscan": "clusters: {'algorithm': 'UMAP + HDBSCAN'",
}
NEEDS = {
    "bertopic_topics": ["bertopic"],
    "mlflow_model": ["mlflow"],
    "scanpy_leiden": ["scanpy", "sknetwork"],
    "time_series_dtw": ["dtaidistance"],
    "umap_hdbscan": ["umap"],
}
EXAMPLES = [
    pytest.param(path.stem, marks=[pytest.mark.integration] * (path.stem in NEEDS))
    for path in sorted((ROOT / "examples").glob("*.py"))
]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")  # before importorskip imports it

    def run_example(name, *arguments):
        for library in NEEDS.get(name, ()):
            pytest.importorskip(library, reason=f"{library}: see examples/requirements.txt")
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run_example


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(run, name):
    assert EXPECTED[name] in run(name)


def test_paper_a1_on_the_real_set(run, data_folder):
    out = run("paper_a1", str(data_folder / "suite/sipu/a1.data.gz"))
    assert "2.4658" in out
    assert "20 clusters" in out


@pytest.mark.integration
def test_leiden_labels_are_written_to_the_cells(run, tmp_path):
    anndata = pytest.importorskip("anndata", reason="see examples/requirements.txt")
    X, labels = blobs(300, k=4, n_columns=10, gap=12)
    cells = anndata.AnnData(X)
    cells.obsp["distances"] = kneighbors_graph(X, 14, mode="distance")
    cells.obsp["connectivities"] = cells.obsp["distances"].sign()
    cells.uns["neighbors"] = {"params": {}}
    cells.write_h5ad(tmp_path / "in.h5ad")
    run("scanpy_leiden", "in.h5ad", "out.h5ad")
    assert ari(labels, anndata.read_h5ad(tmp_path / "out.h5ad").obs["leiden"]) == 1
