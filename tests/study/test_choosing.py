"""The choice, and the constraints that results show."""

import numpy as np
import optuna
import pytest
from helpers import blobs
from optuna.importance import MeanDecreaseImpurityImportanceEvaluator, get_param_importances
from optuna.samplers import BruteForceSampler

import cvi_tune
from cvi_tune import ClusterSearch

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
X, LABELS = blobs()


def study_of(*trials, **options):
    """A study in the stored format that the manual describes."""
    study = cvi_tune.create_study(**options)
    for values, k, smallest in trials:
        outcome = {"algorithm": "a", "k": k, "smallest_cluster": smallest}
        attributes = {"cvi_tune_outcome": outcome}
        study.add_trial(optuna.trial.create_trial(values=values, user_attrs=attributes))
    return study


@pytest.mark.parametrize(
    ("verdict", "limits", "ruled_out"),
    [
        ({"verdict": "separate"}, {}, {}),
        ({"verdict": "overlapping", "few_clusters": True}, {}, {0: "low confidence"}),
        ({"verdict": "continuum", "least_segment": 10}, {}, dict.fromkeys([0, 1], "the verdict")),
        ({"verdict": "continuum", "least_segment": 99}, {}, {}),
        ({"verdict": "separate"}, {"k": [2, 9], "algorithms": ["a"]}, {0: "limits"}),
    ],
)
def test_the_least_t_wins_among_those_that_nothing_rules_out(verdict, limits, ruled_out):
    study = study_of(([0.9, 0.9], 12, 20), ([0.8, 0.8], 4, 3), ([0.7, 0.7], 3, 30))
    study.set_user_attr("cvi_tune_verdict", verdict)
    study.set_user_attr("cvi_tune_limits", limits)
    before = study.user_attrs
    table = cvi_tune.results(study)
    assert table["ruled_out_by"].dropna().to_dict() == ruled_out
    assert cvi_tune.select(study).number == table.index[0] == len(ruled_out)
    assert table.index[table["on_front"]].tolist() == [len(ruled_out)]
    assert study.user_attrs == before


@pytest.mark.parametrize(("direction", "winner"), [("minimize", 1), ("maximize", 2)])
def test_a_further_objective_breaks_ties(direction, winner):
    trials = ([0.5, 0.5, 0], 2, 9), ([0.8, 0.8, 5], 2, 9), ([0.8, 0.8, 7], 2, 9)
    assert cvi_tune.select(study_of(*trials, extra_objectives={"x": direction})).number == winner


def test_a_search_shows_what_its_verdict_rules_out(tmp_path):
    search = ClusterSearch().fit(np.random.default_rng(0).uniform(size=(300, 2)))
    results = search.results_
    assert set(results.loc[results["k"] > 8, "ruled_out_by"]) == {"the verdict"}
    assert (
        results.loc[results["ruled_out_by"].isna(), "t"].min() == search.best_trial_.user_attrs["t"]
    )
    legend = [text.get_text() for text in search.plot().get_legend().get_texts()]
    assert "ruled out by the verdict" in legend
    assert '"out":"the verdict"' in search.report(tmp_path / "r.html").read_text("utf-8")
    last = results.index[-1]
    assert search.choose(last).best_trial_.number == last
    assert cvi_tune.results(search.study_).equals(results)


STEPS = {
    "a hint": lambda search: search.steer(together=[(0, 1)]),
    "a k in the range": lambda search: search.choose(k=5),
    "a k beyond it": lambda search: search.choose(k=9),
}


@pytest.mark.parametrize("step", STEPS)
def test_brute_force_resumes_after_steering(step):
    given = {
        "algorithms": ["kmeans", "ward"],
        "k": (2, 6),
        "storage": optuna.storages.InMemoryStorage(),
    }
    STEPS[step](ClusterSearch(sampler=BruteForceSampler(seed=0), n_trials=3, **given).fit(X))
    study = ClusterSearch(sampler=BruteForceSampler(seed=0), **given).fit(X).study_
    run = [t.params for t in study.trials if t.user_attrs["algorithm"] != "steered"]
    within = sorted((each["algorithm"], each["k"]) for each in run if each["k"] <= 6)
    assert within == [(name, k) for name in ("kmeans", "ward") for k in range(2, 7)]


@pytest.mark.parametrize("step", ["a hint", "a k in the range"])
def test_importances_outlast_steering(step):
    search = STEPS[step](ClusterSearch(["kmeans", "ward"], k=(2, 8), n_trials=6).fit(X))
    evaluator = MeanDecreaseImpurityImportanceEvaluator(seed=0)
    found = get_param_importances(search.study_, evaluator=evaluator, target=lambda t: t.values[0])
    assert set(found) == {"algorithm", "k"}


def test_numpy_numbers_are_stored(tmp_path):
    search = ClusterSearch(
        "kmeans",
        k=(np.int8(2), np.int64(4)),
        geometry=cvi_tune.objectives.PaperGeometry(epsilon=np.float32(0.01)),
        max_noise=np.float32(0.3),
        max_rows=np.int32(100),
        n_trials=np.int64(3),
        min_cluster_size=np.float32(0.05),
        sampler=optuna.samplers.RandomSampler(0),
        storage=tmp_path / "s.log",
    )
    first = search.fit(X).best_trial_.number
    assert (search.fit(X).best_trial_.number, len(search.study_.trials)) == (first, 3)
