"""What release 1.1.0 stored of each kind of table. Never regenerate these fixtures."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES

import cvi_tune

FOLDER = FIXTURES / "release-1.1.0"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())
each_kind = pytest.mark.parametrize("kind", ANSWERS)


def rows_of(kind):
    frame = pd.read_csv(FOLDER / f"{kind}.csv")
    return frame.to_numpy() if kind == "array" else frame


def moved(rows):
    """Rows that the search has not seen."""
    if isinstance(rows, np.ndarray):
        return rows * 1.1 + 0.5
    return rows.assign(**{name: rows[name] * 1.1 + 0.5 for name in rows.select_dtypes("number")})


def letters(labels):
    return "".join(chr(ord("b") + label) for label in labels)


def assert_as_released(search, kind):
    answer = ANSWERS[kind]
    assert letters(search.labels_) == answer["labels"]
    assert letters(search.predict(rows_of(kind))) == answer["labels"]
    assert search.verdict_ == answer["verdict"]
    assert search.confidence_ == pytest.approx(answer["confidence"])
    assert search.best_params_ == answer["params"]
    assert search.best_trial_.number == answer["trial"]
    assert search.shortlist_.index.tolist() == answer["shortlist"]
    assert len(search.study_.trials) == answer["n_trials"]


@each_kind
def test_the_same_call_gives_the_stored_answer(kind, tmp_path):
    journal = shutil.copy(FOLDER / f"{kind}.journal", tmp_path)
    search = cvi_tune.ClusterSearch(storage=journal, **ANSWERS[kind]["options"])
    assert_as_released(search.fit(rows_of(kind)), kind)


@each_kind
def test_a_stored_study_gives_its_whole_answer(kind):
    study = cvi_tune.load_study(FOLDER / f"{kind}.journal")
    assert cvi_tune.select(study).number == ANSWERS[kind]["trial"]
    assert_as_released(cvi_tune.ClusterSearch.from_study(study, rows_of(kind)), kind)


@each_kind
def test_a_stored_model_labels_as_it_did(kind):
    model = cvi_tune.load_model(FOLDER / f"{kind}.cvi")
    answer = ANSWERS[kind]
    assert model.names == answer["names"]
    assert letters(model.predict(rows_of(kind))) == answer["labels"]
    assigned = model.assign(moved(rows_of(kind)))
    assert letters(assigned["cluster"]) == answer["moved"]["labels"]
    assert assigned["firmness"].tolist() == pytest.approx(answer["moved"]["firmness"], abs=0.002)
    assert np.flatnonzero(assigned["unusual"]).tolist() == answer["moved"]["unusual"]
