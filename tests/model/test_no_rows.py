"""A saved model holds means, and no row, cell or rare word of the table."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import blobs, bodies, customers, texts
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_circles, make_moons

from cvi_tune import ClusterSearch, load_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X, GROUP = blobs(300, n_columns=3, gap=3)
GAPPY = pd.DataFrame(X, columns=list("abc")).mask(np.arange(900).reshape(300, 3) % 7 == 0)
TICKS = np.random.default_rng(0).random((300, 12)) < 0.1 + 0.7 * (
    np.arange(12) % 3 == GROUP[:, None]
)


def contents(path):
    """The text of a model's index, and its arrays."""
    arrays = []
    with zipfile.ZipFile(path) as archive:
        text = archive.read("model.json").decode()

        def note(part):
            if "array" in part:
                arrays.append(np.frombuffer(archive.read(f"{part['array']}.bin"), part["type"]))

        json.loads(text, object_hook=note)
    return text, arrays


@pytest.mark.parametrize(
    ("table", "options"),
    [(X, {}), (GAPPY, {"scale": None}), (bodies(300)[0], {"view": "shape"})],
    ids=["array", "gaps", "shape"],
)
def test_no_cell_is_in_the_file(table, options, tmp_path):
    labels = np.append(GROUP[:-1], -1)  # one row of noise, which has no others to hide among
    path = ClusterSearch({"given": labels}, **options).fit(table).save(tmp_path / "m")
    stored = np.concatenate([array for array in contents(path)[1] if array.dtype.kind == "f"])
    cells = np.ravel(table)
    for form in (cells, cells / 2, np.log(np.abs(cells))):
        assert not np.isin(form, stored).any()
    reference = load_model(path).rule.labeller.reference
    assert reference.sizes.min() >= 5
    if not options:
        assert cdist(reference.points + reference.origin, X).min() > 1e-3


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (X, {}),
        (X.round(), {}),  # whose distances tie
        (GAPPY, {}),
        (customers()[0], {"max_rows": 100}),
        (sparse.csr_array(X), {"metric": "cosine"}),
        (X, {"metric": "mahalanobis"}),
        (X, {"metric": "seuclidean"}),
        (TICKS.astype(float), {"metric": "jaccard"}),
        (TICKS.astype(float), {"metric": "hamming"}),
    ],
)
def test_only_exceptions_are_hashed_and_all_rows_keep_their_labels(table, options, tmp_path):
    search = ClusterSearch({"given": GROUP}, **options).fit(table)
    model = load_model(search.save(tmp_path / "m"))
    assert np.array_equal(model.predict(table), search.predict(table))
    assert np.mean(model.predict(table) == search.labels_) > 0.85  # as equal rows get one label
    assert np.array_equal(model.predict(table[7:8]), search.predict(table)[7:8])
    assert len(set(model.rule.labeller.reference.key_rows)) < 0.25 * len(GROUP)


@pytest.mark.parametrize("options", [{}, {"max_cluster_size": 0.4, "algorithms": "kmeans"}])
def test_every_choice_of_a_sampled_search_keeps_its_labels(options, tmp_path):
    table = make_moons(1500, noise=0.08, random_state=0)[0]
    search = ClusterSearch(k=(2, 4), max_rows=200, **options).fit(table)
    for trial in search.shortlist_.index:
        model = load_model(search.choose(trial).save(tmp_path / "m"))
        assert np.array_equal(model.predict(table), search.labels_)


def test_means_follow_a_shape_and_a_searched_outlier_is_not_unusual(tmp_path):
    rings, ring = make_circles(900, noise=0.04, factor=0.5, random_state=0)
    rings[0] *= 1.6
    model = load_model(ClusterSearch({"r": ring[:400]}).fit(rings[:400]).save(tmp_path / "m"))
    found = model.assign(rings)
    assert np.array_equal(found["cluster"] == found["cluster"][0], ring == ring[0])
    assert not found["unusual"][:400].any()
    assert found["unusual"][400:].mean() < 0.02


def test_a_word_that_few_rows_have_is_not_in_the_file(tmp_path):
    table = texts("latin")
    table.loc[[0, 3, 6, 9], "note"] += " zyxwyq"
    table.loc[[1, 4, 7, 10, 13], "note"] += " common"
    search = ClusterSearch("kmeans", k=3).fit(table)
    text, _ = contents(search.save(tmp_path / "m"))
    assert "zyx" not in text
    assert '"common"' in text


def test_a_model_of_embeddings_is_far_smaller_than_they_are(tmp_path):
    vectors = np.random.default_rng(0).normal(size=(1000, 384)) + 9 * np.eye(4, 384).repeat(250, 0)
    search = ClusterSearch({"given": np.arange(1000) // 250}).fit(
        pd.DataFrame({"v": list(vectors)})
    )
    assert search.save(tmp_path / "m").stat().st_size < 500_000
