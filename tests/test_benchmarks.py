"""The benchmarks' own arithmetic."""

import importlib
import pkgutil
import re

import numpy as np
import pandas as pd
import pytest
from hdbscan.validity import validity_index
from helpers import blobs
from joblib import Parallel
from optuna.samplers import GridSampler
from scipy.spatial.distance import cdist
from sklearn.datasets import make_circles
from sklearn.metrics import silhouette_score

import benchmarks
import cvi_tune
from benchmarks import ablation, accuracy, cache, figures, mclust_peer, studies
from benchmarks.lumps import is_solved
from benchmarks.mclust_peer import MCLUST, has_mclust, mclust_choice
from benchmarks.rival_indices import dbcv, silhouette
from benchmarks.suites import FAMILIES, LabelledSet, all_sets
from benchmarks.workflows import K_MODES, PCA_HDBSCAN


def test_every_benchmark_finds_the_names_that_it_imports():
    with_other_libraries = {"single_cells", "topics"}
    names = {module.name for module in pkgutil.iter_modules(benchmarks.__path__)}
    assert "interfaces" in names
    for name in names - with_other_libraries:
        importlib.import_module(f"benchmarks.{name}")


def test_rival_indices_agree_with_their_libraries():
    X, labels = blobs(300, gap=7)
    distances = cdist(X, X)
    assert silhouette(distances, labels) == pytest.approx(silhouette_score(X, labels))
    assert dbcv(distances, labels, 2) == pytest.approx(validity_index(X, labels))


def test_noise_in_the_marking():
    case = LabelledSet("shapes", "tiny", np.zeros((6, 1)), [np.array([1, 1, 2, 2, 0, 0])])
    assert case.ari(np.array([0, 0, 1, 1, 0, 1])) == 1
    assert case.ari(np.array([0, 0, -1, -1, 0, 1])) < 1


def test_the_error_in_k_is_to_the_nearest_reference_and_leaves_noise_out():
    references = [np.array([1, 1, 2, 2, 2, 0, 0]), np.arange(1, 8)]
    case = LabelledSet("shapes", "tiny", np.zeros((7, 1)), references)
    assert case.error_in_k(np.array([0, 0, 1, 1, -1, -1, -1])) == 0
    assert case.error_in_k(np.array([0, 1, 2, 3, 3, 3, 3])) == 2
    assert case.error_in_k(np.array([0, 1, 2, 3, 4, 5, 5])) == 1


def test_the_figures_resume_at_the_benchmark_that_failed(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "benchmarks"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "first.py").write_text("open('runs', 'a').write('1'); print('ARI 0.5')")
    (folder / "second.py").write_text("print(open('data').read())")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cache, "ROOT", tmp_path)
    monkeypatch.setattr(figures, "BENCHMARKS", ("first", "second"))
    with pytest.raises(SystemExit, match="second failed"):
        figures.main()
    capsys.readouterr()
    (folder / "second.py").write_text("print('ARI 0.7')")
    figures.main()
    assert re.findall("ARI.*", capsys.readouterr().out) == ["ARI 0.5", "ARI 0.7"]
    assert (tmp_path / "runs").read_text() == "1"

    (tmp_path / "cvi_tune").mkdir()
    (tmp_path / "cvi_tune/search.py").write_text("changed = True")
    figures.main()
    assert (tmp_path / "runs").read_text() == "11"


def test_the_suite_is_whole(data_folder):
    families = [case.family for case in all_sets()]
    assert [families.count(name) for name in FAMILIES] == [
        *(63, 20, 26, 15, 8, 5, 8, 48, 38, 15),
        *(10, 30, 278, 45, 240, 48, 25),
    ]


def test_every_method_is_measured(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "ROOT", tmp_path)
    X, labels = blobs(90)
    rows = accuracy.measure(LabelledSet("real", "blobs", X, [labels + 1]), accuracy.PARTS[:3])
    assert len(rows) == 12
    assert (rows[0]["exact k"], rows[0]["error in k"]) == (True, 0)
    assert rows[0]["method"] == "cvi-tune"
    assert rows[0]["ari"] == 1


def test_mclust_finds_a_k_between_its_rungs_and_labels_rows_beyond_its_sample(monkeypatch):
    if not has_mclust():
        pytest.skip("needs R with the package mclust")
    monkeypatch.setattr(mclust_peer, "_MOST_FITTED_ROWS", 100)
    groups = np.arange(5).repeat(24)
    X = np.random.default_rng(0).normal(size=(120, 2)) + 12 * groups[:, None]
    case = LabelledSet("real", "five", X, [groups + 1])
    labels = mclust_choice(case)[MCLUST]
    assert case.ari(labels) == 1
    assert set(labels) == set(range(5))


def test_the_benchmark_says_that_it_skips_mclust_without_r(monkeypatch, capsys):
    X, labels = blobs(90)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("sys.argv", ["accuracy", "--beside", "mclust"])
    monkeypatch.setattr(accuracy, "all_sets", lambda: [LabelledSet("real", "a", X, [labels + 1])])
    monkeypatch.setattr(accuracy, "extreme_sets", list)
    monkeypatch.setattr(accuracy, "Parallel", lambda _: Parallel(1))
    monkeypatch.setattr(accuracy, "report", lambda results: print(*results["method"], sep="\n"))
    accuracy.main()
    printed = capsys.readouterr().out
    assert "Skipping mclust" in printed
    assert "cvi-tune" in printed
    assert MCLUST not in printed


def test_the_cache_sees_all_code_that_makes_points_or_candidates():
    watched = {path for pattern in cache.TRIAL_CODE for path in cache.ROOT.glob(pattern)}
    for file in ("search", "sampler", "tables/roles/role", "clusterers/kmeans", "study/rounds"):
        assert cache.ROOT / f"cvi_tune/{file}.py" in watched
    assert set((cache.ROOT / "objectives").rglob("*.py")) <= watched


def test_a_plain_table_is_solved_only_one_for_one():
    groups = np.arange(3).repeat(20)
    assert is_solved(groups, 2 - groups)
    assert is_solved(groups, np.where(np.arange(60) == 0, -1, groups))
    assert not is_solved(groups, np.minimum(groups, 1))
    assert not is_solved(groups, np.where(np.arange(60) == 0, 3, groups))
    assert not is_solved(groups, np.roll(groups, 5))


def test_the_ablation_tells_a_term_that_is_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "ROOT", tmp_path)
    X, labels = make_circles(300, noise=0.03, factor=0.4, random_state=0)
    marks = ablation.measure(LabelledSet("shapes", "some/rings", X, [labels + 1]))
    assert marks["all"] == marks["agreement"] == 1
    assert marks["graph margin"] < 0.9


def test_the_forms_of_one_real_set_share_a_fold():
    forms = [("uci/wine", ""), ("tables/wine27", ""), ("uci/wine/60 rows", "uci/wine")]
    cases = [LabelledSet("real", name, None, [], source) for name, source in forms]
    assert {ablation.origin_of(case) for case in cases} == {"wine"}


@pytest.mark.parametrize("workflow", [PCA_HDBSCAN, K_MODES], ids=lambda workflow: workflow.name)
def test_cached_trials_give_the_picks_of_whole_studies(workflow, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "ROOT", tmp_path)
    X, labels = blobs(60, n_columns=10, gap=12)
    case = LabelledSet("real", "blobs", X, [labels + 1])
    grid = {"n_components": [2], "min_cluster_size": [2, 10, 40], "min_samples": [1]}
    if workflow is K_MODES:
        letters = pd.DataFrame(np.array(list("abc"))[labels].repeat(4).reshape(60, 4))
        letters[4] = np.resize(["x", "y"], 60)
        case = case._replace(family="mixed", X=letters.add_prefix("q").astype("category"))
        grid = {"k": [2, 3, 4]}
    workflow = workflow._replace(grid=lambda case: grid)
    marks = studies.picks(workflow, case)
    assert ("DBCV" in marks) == ("min_samples" in grid)
    assert marks["best trial"] == 1

    def suggest(trial):
        params = {name: trial.suggest_categorical(name, values) for name, values in grid.items()}
        return cvi_tune.Clusterer(workflow.estimator(case, **params), raw=case.family == "mixed")

    objective = cvi_tune.Objective(case.X, suggest)
    study = cvi_tune.create_study(sampler=GridSampler(grid, seed=0))
    study.optimize(objective)
    assert marks["T_k"] == case.ari(objective.labels(cvi_tune.select(study)))


def test_two_studies_of_one_set_are_no_more_evidence_than_one():
    marks = pd.DataFrame({"set": ["a", "b"], "T_k": [0.5, 0.9], "silhouette": [0.4, 0.6]})
    marks = marks.assign(**{"DBCV": np.nan, "best trial": 1.0})
    for table in (marks, pd.concat([marks, marks], ignore_index=True)):
        assert studies.summary(table)["lead over silhouette"] == "+0.200 (0.100)"
