"""Pipelines that share an embedding, Plotly, and the packages for OptunaHub."""

import re

import numpy as np
import pytest
from helpers import ROOT, blobs
from optuna.distributions import CategoricalDistribution, IntDistribution
from sklearn.cluster import DBSCAN, KMeans
from sklearn.decomposition import PCA
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

import cvi_tune
from cvi_tune import Clusterer, ClusterSearch

X, LABELS = blobs(n_columns=5)
SPACE = {"pca__n_components": IntDistribution(2, 4)}


@pytest.fixture
def embeddings(monkeypatch):
    made, original = [], PCA.fit_transform

    def noting(self, X, y=None):
        made.append(self.n_components)
        return original(self, X)

    monkeypatch.setattr(PCA, "fit_transform", noting)
    return made


def test_trials_that_share_an_embedding_compute_it_once(embeddings):
    search = ClusterSearch(Clusterer(make_pipeline(PCA(), KMeans()), SPACE), k=(2, 6)).fit(X)
    assert (len(search.results_), sorted(embeddings)) == (15, [2, 3, 4])
    for row in search.results_.itertuples():
        alone = make_pipeline(PCA(row.params["pca__n_components"]), KMeans(row.k, random_state=0))
        assert cvi_tune.objectives.score(X, alone.fit_predict(X)).t == pytest.approx(row.t)
    assert search.best_estimator_.predict(X).max() == 2


def test_so_do_the_trials_of_ones_own_study(embeddings):
    def suggest(trial):
        reducer = PCA(trial.suggest_int("n_components", 2, 3))
        return make_pipeline(reducer, KMeans(trial.suggest_int("k", 2, 9)))

    cvi_tune.create_study().optimize(cvi_tune.Objective(X, suggest), n_trials=10)
    assert sorted(embeddings) == [2, 3]


class Huge(np.ndarray):
    size = 10**9


class HugePCA(PCA):
    """Its embeddings claim to take gigabytes."""

    def fit_transform(self, X, y=None):
        return super().fit_transform(X).view(Huge)


def test_embeddings_are_forgotten_when_they_fill_the_memory(embeddings):
    pipeline = Pipeline([("pca", HugePCA()), ("kmeans", KMeans())])
    ClusterSearch(Clusterer(pipeline, SPACE), k=(2, 6)).fit(X)
    assert len(embeddings) > 3


def test_steps_that_cannot_be_compared_are_not_shared():
    steps = {
        "right": make_pipeline(FunctionTransformer(lambda X: X[:, :2]), KMeans()),
        "wrong": make_pipeline(FunctionTransformer(lambda X: X[:, 2:]), KMeans()),
    }
    assert ClusterSearch(steps, k=3).fit(X).results_["t"].is_unique


def test_the_default_range_does_not_bind_a_clusterer_that_finds_k():
    density = Clusterer(DBSCAN(min_samples=3), {"eps": CategoricalDistribution([4, 5])})
    assert ClusterSearch(density).fit(blobs(400, k=40, gap=20)[0]).n_clusters_ == 40


def test_the_plotly_figure():
    name = "<a href='x'>$a$</a>"
    search = ClusterSearch({name: "kmeans", "ward": "ward"}).fit(blobs(gap=5)[0])
    figure = cvi_tune.plotly_decision_space(search.study_)
    first, second, front, choice, level, *_ = figure.data
    assert len(first.x) + len(second.x) == len(search.results_)
    assert set(zip(front.x, front.y, strict=True)) == {
        tuple(t.values) for t in search.study_.best_trials
    }
    assert [*choice.x, *choice.y] == search.best_trial_.values
    assert np.interp(choice.x[0], level.x, level.y) == pytest.approx(choice.y[0])
    shown = " ".join([first.name, *first.hovertext, figure.layout.title.text])
    assert not re.search("<a|[$]", shown)


@pytest.mark.parametrize(
    "readme", sorted(ROOT.glob("hub/package/*/*/README.md")), ids=lambda p: p.parent.name
)
def test_a_hub_package_loads_and_its_example_runs(readme, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search("```python\n(.*?)```", readme.read_text("utf-8"), re.S)[1], {})
    assert capsys.readouterr().out.startswith("3 clusters")
    assert (readme.parent / "LICENSE").read_text() == (ROOT / "LICENSE").read_text()
