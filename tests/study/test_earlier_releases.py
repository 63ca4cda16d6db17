"""Each release's studies open whole, and go on in a successor. Never regenerate the fixtures."""

import json
import shutil

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import FIXTURES, ari, customers

import cvi_tune
from cvi_tune import ClusterSearch

pytestmark = pytest.mark.filterwarnings("ignore:Study .* read this table in another way")
FINISHED = json.loads((FIXTURES / "finished/answers.json").read_text())
SUCCESSOR = "cvi-tune (continued)"
ARRAY = np.loadtxt(FIXTURES / "format-1.csv", delimiter=",")


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: tmp_path / shutil.copy(FIXTURES / name, tmp_path)


def rows_of(kind):
    frame = pd.read_csv(FIXTURES / f"release-1.1.0/{kind}.csv")
    return frame.to_numpy() if kind == "array" else frame


def names_in(journal):
    storage = optuna.storages.JournalStorage(
        optuna.storages.journal.JournalFileBackend(str(journal))
    )
    return optuna.get_all_study_names(storage)


def contents(journal, name="cvi-tune"):
    study = cvi_tune.load_study(journal, name)
    return study.trials, study.user_attrs


def assert_answers(search, answer):
    labels = np.array([ord(letter) - ord("b") for letter in answer["labels"]])
    searched = slice(None) if search.sample_indices_ is None else search.sample_indices_
    assert ari(labels[searched], search.labels_[searched]) == 1
    assert ari(labels, search.labels_) > 0.95  # the rows outside a sample were never stored
    assert search.verdict_ == answer["verdict"]
    assert (search.best_trial_.number, search.best_params_) == (answer["trial"], answer["params"])
    assert len(search.study_.trials) == answer["n_trials"]
    if "shortlist" in answer:
        assert search.shortlist_.index.tolist() == answer["shortlist"]
        assert search.confidence_ == pytest.approx(answer["confidence"])


@pytest.mark.parametrize("case", FINISHED)
def test_the_same_call_gives_the_same_answer_and_changes_nothing(case, copy_of):
    release, kind = case.split()
    journal = copy_of(f"finished/{release}.journal")
    before, trials = journal.read_bytes(), contents(journal, kind)[0]
    search = ClusterSearch(storage=journal, study_name=kind, **FINISHED[case]["options"])
    assert_answers(search.fit(rows_of(kind)), FINISHED[case])
    assert search.profile()["size"].sum() > 0
    assert contents(journal, kind)[0] == trials
    if release != "format-3":  # a study of today's format is resumed, and marked as running
        assert journal.read_bytes() == before


@pytest.mark.parametrize("case", FINISHED)
def test_a_stored_study_gives_its_whole_answer(case):
    release, kind = case.split()
    study = cvi_tune.load_study(FIXTURES / f"finished/{release}.journal", kind)
    assert cvi_tune.select(study).number == FINISHED[case]["trial"]
    assert FINISHED[case]["verdict"] in cvi_tune.plot_decision_space(study).get_title("left")
    unstored = {"by": "customer"} if kind == "log" else {}
    assert_answers(ClusterSearch.from_study(study, rows_of(kind), **unstored), FINISHED[case])


@pytest.mark.parametrize("kind", ["array", "mixed", "sampled", "log"])
def test_a_new_study_is_stored_and_scored_as_its_versions_say(kind):
    """Where this fails, raise the version of what changed, and add a fixture."""
    stored = cvi_tune.load_study(FIXTURES / "finished/format-3.journal", kind)
    new = ClusterSearch(**FINISHED[f"format-3 {kind}"]["options"]).fit(rows_of(kind)).study_
    for key in ("format_version", "recipe_version", "geometry", "cells"):
        assert new.user_attrs["cvi_tune"][key] == stored.user_attrs["cvi_tune"][key]
    for key, value in stored.user_attrs.items():
        if isinstance(value, dict):
            assert new.user_attrs[key].keys() >= value.keys()
    old_choice, new_choice = (
        study.trials[cvi_tune.select(study).number] for study in (stored, new)
    )
    assert new_choice.values == pytest.approx(old_choice.values, abs=0.01)
    outcomes = [trial.user_attrs["cvi_tune_outcome"] for trial in (new_choice, old_choice)]
    assert outcomes[0].keys() >= outcomes[1].keys()


@pytest.mark.parametrize(
    "journal", ["finished/c73742d", "finished/0611a2a", "finished/b6fd58f", "release-1.1.0/array"]
)
def test_further_trials_go_to_a_successor_with_fresh_scores(journal, copy_of):
    name = "array" if journal.startswith("finished") else "cvi-tune"
    journal, X = copy_of(f"{journal}.journal"), rows_of("array")
    before = contents(journal, name)
    wider = ClusterSearch(k=(2, 8), storage=journal, study_name=name)
    search = wider.fit(X)
    assert search.study_.study_name == f"{name} (continued)"
    assert contents(journal, name) == before
    for old, new in zip(before[0], search.study_.trials, strict=False):
        assert new.params == old.params
    for row in search.results_.itertuples():
        assert cvi_tune.objectives.score(X, search.labels_for(row)).t == pytest.approx(row.t)
    assert search.results_["k"].max() == 8

    n_trials, names = len(search.study_.trials), names_in(journal)
    assert (len(wider.fit(X).study_.trials), names_in(journal)) == (n_trials, names)


@pytest.mark.parametrize(
    "change",
    [
        {"algorithms": ["kmeans", "single"]},
        {"max_cluster_size": 25},
        {"view": "local"},
        {"k": None},
    ],
)
def test_another_call_is_not_given_the_stored_answer(change, copy_of):
    options = {"k": (2, 5), "storage": copy_of("release-1.1.0/array.journal")} | change
    assert ClusterSearch(**options).fit(rows_of("array")).study_.study_name == SUCCESSOR


STEPS = {
    "split": (lambda search: search.split(0), 4),
    "merge": (lambda search: search.merge([0, 1]), 2),
    "k": (lambda search: search.choose(k=7), 7),
    "hint": (lambda search: search.steer(together=[(0, 1)]), 2),
}


@pytest.mark.parametrize("step", STEPS)
def test_editing_a_stored_answer_goes_to_a_successor(step, copy_of):
    journal = copy_of("finished/0611a2a.journal")
    before = contents(journal, "mixed")
    search = ClusterSearch(storage=journal, study_name="mixed").fit(rows_of("mixed"))
    edit, k = STEPS[step]
    assert (edit(search).n_clusters_, search.study_.study_name) == (k, "mixed (continued)")
    assert contents(journal, "mixed") == before
    fresh = ClusterSearch("kmeans", k=3).fit(rows_of("mixed")).best_trial_
    assert fresh.values in [trial.values for trial in search.study_.trials]


@pytest.mark.parametrize(("version", "max_rows"), [(2, 100), (3, 120)])
def test_an_unfinished_study_is_finished_in_a_successor(version, max_rows, copy_of):
    journal = copy_of(f"valley-{version}.journal")
    released = json.loads((FIXTURES / f"valley-{version}.json").read_text())["table"]
    search = ClusterSearch(max_rows=max_rows, storage=journal)
    search.fit(pd.read_csv(FIXTURES / f"valley-{version}.csv"))
    assert (search.study_.study_name, search.complete_) == (SUCCESSOR, True)
    assert ari(list(released["labels"]), search.labels_) > 0.95


def test_a_weighted_study_keeps_its_doubled_sample(copy_of):
    released = json.loads((FIXTURES / "valley-3.json").read_text())["weighted"]
    numbers = pd.read_csv(FIXTURES / "valley-3.csv")[["age", "spend", "hour"]].to_numpy()
    where = {"storage": copy_of("valley-3.journal"), "study_name": "weighted"}
    search = ClusterSearch("kmeans", k=(2, 4), scale="standard", **where)
    search.fit(numbers, sample_weight=np.tile([0, 1, 2, 2, 0, 1], 30))
    assert "".join(map(str, search.labels_ + 1)) == released["labels"]
    assert (search.confidence_, len(search.study_.trials)) == (released["confidence"], 3)


def test_a_users_own_study_gives_its_labels():
    released = json.loads((FIXTURES / "valley-3.json").read_text())["own"]
    study = cvi_tune.load_study(FIXTURES / "valley-3.journal", "own")
    chosen = cvi_tune.select(study)
    table = pd.read_csv(FIXTURES / "valley-3.csv")
    labels = cvi_tune.Objective(table, roles={"hour": "ignore"}, max_rows=120).labels(chosen, study)
    assert "".join(map(str, labels + 1)) == released["labels"]
    assert chosen.params == released["params"]


def test_a_trial_alone_gives_its_labels():
    table = pd.read_csv(FIXTURES / "model-1.csv").iloc[:, :7]
    chosen = cvi_tune.select(cvi_tune.load_study(FIXTURES / "format-2.journal"))
    assert cvi_tune.Objective(table).labels(chosen).tolist() == [0, 1, 2] * 10
    with pytest.raises(ValueError, match="other data"):
        cvi_tune.Objective(table.sample(frac=1, random_state=0)).labels(chosen)


def test_a_view_and_an_edit_are_kept(copy_of):
    journal = copy_of("valley-4.journal")
    table = pd.read_csv(FIXTURES / "valley-4.csv")
    labels = table.pop("cluster")
    options = {"roles": {"site": "batch"}, "view": "shape", "scale": "auto", "storage": journal}
    assert cvi_tune.select(cvi_tune.load_study(journal)).user_attrs["algorithm"] == "merged"
    assert np.array_equal(ClusterSearch(k=(2, 4), **options).fit(table).labels_, labels)
    assert np.array_equal(ClusterSearch(k=(2, 5), **options).fit(table).labels_, labels)
    assert names_in(journal) == ["cvi-tune", SUCCESSOR]
    assert np.array_equal(cvi_tune.load_model(FIXTURES / "model-3-view.cvi").predict(table), labels)


def test_the_first_command_searched_only_complete_rows(cli, copy_of):
    journal = copy_of("measurements-only.journal")
    file = FIXTURES / "measurements-only.csv"
    words = ["--algorithms=kmeans,ward", "--k=2:4", "--json", "--labels=out.csv"]
    answer = json.loads(cli("search", file, *words, "--storage", journal)[1])
    chosen = cvi_tune.select(cvi_tune.load_study(journal))
    assert (answer["trial"], answer["n_clusters"]) == (chosen.number, chosen.user_attrs["k"])
    assert (answer["n_rows"], pd.read_csv("out.csv")["cluster"].count()) == (60, 60)
    assert names_in(journal) == ["cvi-tune"]


@pytest.mark.parametrize("release", ["0611a2a", "b6fd58f"])
@pytest.mark.parametrize(
    "other",
    [rows_of("mixed")[1:], customers(120)[0].sample(frac=1, random_state=0)],
    ids=["fewer rows", "other rows"],
)
def test_other_rows_are_refused(release, other, copy_of):
    journal = copy_of(f"finished/{release}.journal")
    before = journal.read_bytes()
    with pytest.raises(ValueError, match="differs from this search in the data"):
        ClusterSearch(storage=journal, study_name="mixed").fit(other)
    assert journal.read_bytes() == before


def test_create_study_gives_the_successor(copy_of):
    journal = copy_of("format-1.journal")
    before = contents(journal)
    study = cvi_tune.create_study(storage=journal)
    assert study.study_name == SUCCESSOR
    assert cvi_tune.select(study).params == {"algorithm": "kmeans", "k": 3}
    objective = cvi_tune.Objective(ARRAY, "kmeans", k=(2, 8))
    study.optimize(objective, n_trials=50)
    assert contents(journal) == before
    results = cvi_tune.results(study)
    assert sorted(results["k"][results["algorithm"] == "kmeans"]) == list(range(2, 9))
    for number, t in results["t"].items():
        labels = objective.labels(study.trials[number])
        assert cvi_tune.objectives.score(ARRAY, labels).t == pytest.approx(t)


def test_an_objective_never_adds_todays_scores_to_other_ones(copy_of):
    study = cvi_tune.load_study(copy_of("format-1.journal"))
    before = cvi_tune.results(study)
    with pytest.raises(ValueError, match=r"earlier release.*create_study"):
        study.optimize(cvi_tune.Objective(ARRAY), n_trials=1)
    assert cvi_tune.results(study).equals(before)


def test_an_objective_goes_on_in_a_study_of_the_same_formulas(copy_of):
    study = cvi_tune.load_study(copy_of("finished/format-3.journal"), "array")
    study.optimize(cvi_tune.Objective(rows_of("array"), "single", k=(2, 4)), n_trials=9)
    assert {"kmeans", "single"} <= set(cvi_tune.results(study)["algorithm"])


def test_a_study_of_another_recipe_knows_its_table_by_the_users_cells(tmp_path):
    """A later release will find today's studies so."""
    table, storage = customers()[0], tmp_path / "s.log"
    first = ClusterSearch("kmeans", storage=storage).fit(table)
    subject = first.study_.user_attrs["cvi_tune"]
    data = subject["data"] | {"fingerprint": "other numbers", "columns": 9}
    first.study_.set_user_attr("cvi_tune", subject | {"recipe_version": 0, "data": data})
    again = ClusterSearch("kmeans", storage=storage).fit(table)
    assert (again.study_.study_name, again.labels_.tolist()) == ("cvi-tune", first.labels_.tolist())
    for column, value in {"age": 99.0, "plan": "family"}.items():
        changed = table.copy()
        changed.loc[0, column] = value
        with pytest.raises(ValueError, match="the data"):
            ClusterSearch("kmeans", storage=storage).fit(changed)
