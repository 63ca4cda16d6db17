"""Triangles of distances and lists of pairs."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import blobs
from preparing import prepared
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score as ari

from cvi_tune import ClusterSearch

N = 24
X, KINDS = blobs(N)
NAMES = [f"s{7 * i % N}" for i in range(N)]
FULL = pd.DataFrame(cdist(X, X).round(4), NAMES, NAMES)
LOWER = FULL.where(np.tri(N, dtype=bool))
BELOW = FULL.where(np.tri(N, k=-1, dtype=bool))
BOTH = FULL.stack().rename_axis(["a", "b"]).rename("d").reset_index()
ONCE = BOTH[np.tri(N, k=-1, dtype=bool).T.ravel()].reset_index(drop=True)
TRIANGLES = {
    "lower": LOWER,
    "upper": LOWER.T,
    "below": BELOW,
    "above": BELOW.T,
    "below, trimmed": BELOW.iloc[1:, :-1],
    "above, trimmed": BELOW.T.iloc[:-1, 1:],
    "zeros above": LOWER.fillna(0),
    "no diagonal": FULL.mask(np.eye(N, dtype=bool)),
}
QUICK = "--metric", "precomputed", "--algorithms", "average", "--k", "2:4"


def matrix_of(given):
    return prepared(given, metric="precomputed").cells


@pytest.fixture
def check_file(cli):
    """Checks that the command scores a text's partition as it does that of the full matrix."""

    def scores(text):
        Path("t.csv").write_text(text)
        found = json.loads(cli("search", "t.csv", *QUICK[:4], "--k=3", "--json")[1])
        return found["n_rows"], found["compactness"], found["separability"]

    expected = scores(FULL.to_csv())

    def check(text):
        assert scores(text) == pytest.approx(expected)

    return check


@pytest.mark.parametrize("layout", TRIANGLES)
def test_every_triangle_gives_the_matrix(check_file, layout):
    frame = TRIANGLES[layout]
    texts = [
        frame.to_csv(index=named, header=header) for named in (1, 0) for header in (True, False)
    ]
    frames = [frame, frame.reset_index(), pd.DataFrame(frame.to_numpy())]
    for text in texts:
        check_file(text)
    for given in frames:
        np.testing.assert_allclose(matrix_of(given), FULL)


@pytest.mark.parametrize("layout", ["lower", "upper", "below", "above"])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("first", [[], [N], NAMES])
def test_lines_of_unequal_length(check_file, layout, delimiter, first):
    rows = [first, *([name, *row.dropna()] for name, row in TRIANGLES[layout].iterrows())]
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    check_file(text)


def test_every_list_of_pairs_gives_the_matrix(check_file):
    numbered = ONCE.assign(a=ONCE["a"].str[1:].astype(int), b=ONCE["b"].str[1:].astype(int))
    frames = [BOTH, ONCE, ONCE[["d", "a", "b"]], numbered, ONCE.set_index(["a", "b"])]
    texts = [
        ONCE.to_csv(index_label="Unnamed: 0"),
        numbered.to_csv(index=False),
        ONCE.to_csv(index=False, header=False),
    ]
    for text in texts:
        check_file(text)
    for given in frames:
        np.testing.assert_allclose(matrix_of(given), FULL)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (ONCE.drop(index=1), "no distance for 1 pair, such as 's0' and 's14'"),
        (ONCE.assign(d=ONCE["d"].mask(ONCE.index < 2)), "no distance for 2 pairs"),
        (BOTH.assign(d=BOTH["d"].mask(BOTH.index == 1, 99)), "'s0' and 's7' is .* and 99 on row 1"),
        (ONCE.assign(a=ONCE["a"].mask(ONCE.index == 5)), "row 5 lacks a name"),
        (LOWER.mask(FULL.iloc[3, 1] == LOWER), "no distance for 1 pair, such as 's7' and 's21'"),
        (ONCE.assign(p=0.5), "a list of pairs in three columns"),
        (LOWER.assign(size=1.5), "'size' has no row"),
        (1 / (1 + LOWER), "similarities"),
        (pd.DataFrame(1 / (1 + LOWER.to_numpy())), "similarities"),
        (BOTH.assign(d=1 / (1 + BOTH["d"])), "similarities"),
    ],
)
def test_faults_are_named(given, message):
    with pytest.raises(ValueError, match=message):
        matrix_of(given)


def test_names_are_labelled_as_they_first_appear():
    pairs = ONCE.sample(frac=1, random_state=0)
    names = list(dict.fromkeys(pairs[["a", "b"]].to_numpy().ravel()))
    search = ClusterSearch("average", k=(2, 4), metric="precomputed").fit(pairs)
    assert list(search.feature_names_in_) == names
    assert ari(pd.Series(KINDS, NAMES)[names], search.labels_) == 1
    assert search.predict(pairs).tolist() == search.labels_.tolist()
    labels = pd.Series(search.labels_, names)
    assert search.predict(LOWER).tolist() == labels[NAMES].tolist()
    new = pd.DataFrame({"a": NAMES, "b": "new", "d": FULL["s7"].to_numpy() + 0.01})
    assert search.predict(new).tolist() == [labels["s7"]]


@pytest.mark.parametrize(
    ("frame", "more", "width"),
    [
        (ONCE.assign(p=0.5), ["--ignore", "p"], 2),
        (BELOW.rename_axis("name").reset_index(), [], N + 2),
    ],
)
def test_search_and_assign_write_a_line_for_each_name(cli, frame, more, width):
    frame.to_csv("in.csv", index=False)
    outputs = "--labels", "out.csv", "--save", "m.cvi", "--report", "r.html"
    assert cli("search", "in.csv", *QUICK, *more, *outputs)[0] == 0
    found = pd.read_csv("out.csv")
    assert (found["name"].tolist(), found.shape[1], ari(KINDS, found["cluster"])) == (
        NAMES,
        width,
        1,
    )
    frame.drop(columns=more[1:]).to_csv("new.csv", index=False)
    assert cli("assign", "m.cvi", "new.csv", "--labels", "again.csv")[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv("again.csv")[list(found)], found)


def test_score_takes_a_triangle_and_says_why_not_pairs(cli):
    score = "score", "in.csv", "--metric", "precomputed", "--label-column", "kind", "--json"
    scores = []
    for frame in FULL, LOWER:
        frame.assign(kind=KINDS).to_csv("in.csv")
        scores.append(json.loads(cli(*score)[1])["t"])
    assert scores[0] == scores[1]
    ONCE.assign(kind=1).to_csv("in.csv", index=False)
    assert "no line for each name" in cli(*score)[2]
