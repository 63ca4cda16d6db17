"""One default for frames, arrays and files, at every entrance."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs, curves
from scipy import sparse
from sklearn.datasets import load_digits, load_wine
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.preprocessing import (
    MaxAbsScaler,
    MinMaxScaler,
    Normalizer,
    RobustScaler,
    StandardScaler,
    normalize,
)

import cvi_tune
from cvi_tune import ClusterSearch, Recipe, cvi_score, read_table, score_table

pytestmark = pytest.mark.filterwarnings("error")
X, GROUP = blobs(n_columns=3)
RAW = X * [1, 1, 20_000] + [40, 10, 90_000]
FRAME = pd.DataFrame(RAW, columns=["age", "visits", "income"])
DIGITS = load_digits(as_frame=True).data[:400]
WINE = load_wine(as_frame=True).data


def embedding():
    vectors = np.random.default_rng(0).normal(size=(150, 64)) + np.eye(3, 64)[GROUP]
    vectors[:, :3] *= 1e-20
    return vectors


def output_of(step):
    return step.set_output(transform="pandas").fit_transform(WINE)


SCALERS = StandardScaler, MinMaxScaler, MaxAbsScaler, RobustScaler, Normalizer
READY = {
    **{scaler.__name__: output_of(scaler()) for scaler in SCALERS},
    "components": output_of(PCA(3)).set_axis(["a", "b", "c"], axis=1),
    "singular vectors": output_of(TruncatedSVD(4)),
    "unit vectors": pd.DataFrame(normalize(embedding())),
    "embedding": pd.DataFrame(embedding()).add_prefix("e"),
    "umap": pd.DataFrame(X[:, :2] + 5, columns=["umap0", "umap1"]),
    "unnamed": pd.DataFrame(X),
    "coordinates": pd.DataFrame(X[:, :2], columns=["x", "y"]),
    "pixels": DIGITS,
    "some rows of components": pd.DataFrame(PCA(50).fit_transform(DIGITS)[::2]),
}


@pytest.mark.parametrize("kind", READY)
def test_points_stay_as_they_are(kind):
    frame = READY[kind]
    named = frame.assign(name=[f"row {n}" for n in range(len(frame))])
    for rows in (frame, frame.to_numpy(), named):
        assert np.array_equal(Recipe().fit_transform(rows), frame)


def test_points_in_a_file_stay_as_they_are(tmp_path, cli):
    output_of(PCA(3)).to_csv(tmp_path / "components.csv")
    table = read_table(tmp_path / "components.csv")
    assert np.allclose(Recipe().fit_transform(table), output_of(PCA(3)))
    said = cli("search", tmp_path / "components.csv", "--algorithms=kmeans", "--k=2")[1]
    assert "Not scaled: the columns are principal components." in said


@pytest.mark.parametrize("names", [[0, 1, 2], ["dim_0", "dim_1", "dim_2"], ["pc1", "pc2", "pc3"]])
def test_names_alone_prove_nothing(names):
    points = Recipe().fit_transform(FRAME.set_axis(names, axis=1))
    assert points.std(axis=0).max() < 2


def test_far_groups_an_outlier_and_a_track_are_no_unit():
    in_a_row = X - X.mean(axis=0)
    in_a_row[:, 2] += 500 * GROUP
    with_outlier = np.vstack([X, [0, 0, 1e5]])
    along = np.linspace(0, 100, 2000)
    track = np.column_stack([along, np.sin(along / 10)])
    for rows in (in_a_row, with_outlier, track):
        assert np.array_equal(Recipe().fit_transform(rows), rows)


@pytest.mark.parametrize("rows", [RAW, FRAME, sparse.csr_array(RAW)], ids=type)
def test_unlike_units_are_scaled_unless_that_is_declined(rows):
    search = ClusterSearch("kmeans", k=3).fit(rows)
    assert ari(GROUP, search.labels_) == ari(GROUP, search.predict(rows)) == 1
    assert search.columns_["done"].str.startswith("standardised").all()
    assert ari(GROUP, ClusterSearch("kmeans", k=3, scale="none").fit(rows).labels_) < 0.1


def test_an_array_with_chosen_columns_and_gaps_is_scaled():
    rows = np.column_stack([RAW, np.arange(150)])
    rows[0, 2] = np.nan
    assert ari(GROUP, ClusterSearch("kmeans", k=3, columns=[0, 1, 2]).fit(rows).labels_) == 1


def test_curves_that_fan_out_keep_their_unit():
    rows = np.outer(1 + GROUP, np.arange(1, 41) ** 2) + embedding()[:, 3:43]
    assert np.array_equal(Recipe().fit_transform(rows), rows)


def test_numbered_steps_in_a_frame_are_a_curve():
    assert set(Recipe().fit(curves()).columns_["role"]) == {"curve"}


def test_rare_terms_are_not_blown_up():
    counts = np.random.default_rng(0).poisson(10 / np.arange(1, 201) ** 1.3, (150, 200))
    assert np.array_equal(Recipe().fit_transform(counts), counts)


@pytest.mark.parametrize("rows", [RAW, FRAME], ids=type)
def test_every_entrance_gives_the_same_points(rows):
    search = ClusterSearch("kmeans", k=3).fit(rows)
    study = cvi_tune.create_study()
    study.optimize(cvi_tune.Objective(rows, "kmeans", k=3), n_trials=1)
    assert study.trials[0].values == search.best_trial_.values
    assert np.array_equal(ClusterSearch.from_study(study, rows).labels_, search.labels_)
    t = search.results_["t"].iloc[0]
    assert cvi_score(rows, GROUP) == search.score(rows) == pytest.approx(1 / (1 + t))


def test_a_labelled_table_is_scored_as_its_other_columns_are():
    for frame in (FRAME, READY["umap"]):
        t = score_table(frame.assign(kind=GROUP), "kind")["t"]
        assert cvi_score(frame, GROUP) == pytest.approx(1 / (1 + t))


@pytest.mark.parametrize(
    "rows", [RAW, FRAME.assign(id=np.arange(150) * 7919 % 150)], ids=["array", "frame"]
)
def test_a_study_of_the_former_default_stays_on_its_unscaled_points(rows, tmp_path):
    options = {"max_rows": 100, "storage": tmp_path / "s.log"}
    then = ClusterSearch("kmeans", k=3, scale="none", **options).fit(rows)
    subject = then.study_.user_attrs["cvi_tune"] | {"recipe_version": 3, "scale": None}
    then.study_.set_user_attr("cvi_tune", subject)
    new = rows[::-1] * 1.01
    for now in (
        ClusterSearch("kmeans", k=3, **options).fit(rows),
        ClusterSearch.from_study(then.study_, rows),
    ):
        assert np.array_equal(now.labels_, then.labels_)
        model = cvi_tune.load_model(now.save(tmp_path / "m.cvi"))
        assert np.array_equal(model.predict(new), then.predict(new))
    labels = cvi_tune.Objective(rows, max_rows=100).labels(then.best_trial_, then.study_)
    assert np.array_equal(labels, then.labels_)
    for _ in range(2):
        further = ClusterSearch("kmeans", k=(3, 4), **options).fit(rows).study_
        assert further.study_name == "cvi-tune (continued)"
        assert further.trials[0].values == then.best_trial_.values
