"""The benchmarks' own arithmetic."""

import numpy as np
import pytest
from hdbscan.validity import validity_index
from helpers import blobs
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_score

from benchmarks import accuracy, cache
from benchmarks.rival_indices import dbcv, silhouette
from benchmarks.suites import FAMILIES, LabelledSet, all_sets


def test_rival_indices_agree_with_their_libraries():
    X, labels = blobs(300, gap=7)
    distances = cdist(X, X)
    assert silhouette(distances, labels) == pytest.approx(silhouette_score(X, labels))
    assert dbcv(distances, labels, 2) == pytest.approx(validity_index(X, labels))


def test_noise_in_the_marking():
    case = LabelledSet("shapes", "tiny", np.zeros((6, 1)), [np.array([1, 1, 2, 2, 0, 0])])
    assert case.ari(np.array([0, 0, 1, 1, 0, 1])) == 1
    assert case.ari(np.array([0, 0, -1, -1, 0, 1])) < 1


def test_the_suite_is_whole(data_folder):
    families = [case.family for case in all_sets()]
    assert [families.count(name) for name in FAMILIES] == [63, 20, 26, 15, 8, 5, 8, 48, 38, 15]


def test_every_method_is_measured(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "ROOT", tmp_path)
    X, labels = blobs(90)
    rows = accuracy.measure(LabelledSet("shapes", "blobs", X, [labels + 1]), accuracy.PARTS[:3])
    assert len(rows) == 12
    assert rows[0]["method"] == "cvi-tune"
    assert rows[0]["ari"] == 1
