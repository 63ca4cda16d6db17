"""Stored studies: kills, resumes, shared storage and the stored format."""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
import search_process
import sqlalchemy
from helpers import ari, blobs
from optuna.trial import TrialState

import cvi_tune
from cvi_tune import ClusterSearch
from cvi_tune.objectives import PaperGeometry, score
from cvi_tune.study import claims
from cvi_tune.study.storage import open_storage

X, LABELS = blobs()
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture(params=["sqlite", "journal", "postgresql"])
def storage(request, tmp_path):
    if request.param != "postgresql":
        return {"sqlite": f"sqlite:///{tmp_path}/s.db", "journal": f"{tmp_path}/s.log"}[
            request.param
        ]
    server = os.environ.get("CVI_TUNE_POSTGRES")
    if not server:
        pytest.skip("CVI_TUNE_POSTGRES does not name a PostgreSQL server")
    url, name = sqlalchemy.make_url(server), f"test_{uuid.uuid4().hex}"
    engine = sqlalchemy.create_engine(url.set(drivername="postgresql+pg8000"))
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(sqlalchemy.text(f"CREATE DATABASE {name}"))
    engine.dispose()
    return url.set(database=name).render_as_string(hide_password=False)


def start(*arguments, pause=0):
    process = subprocess.Popen(
        [sys.executable, search_process.__file__, *map(str, arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PAUSE": str(pause)},
    )
    assert process.stdout.readline() == "ready\n"
    return process


def release(*processes):
    for process in processes:
        print(file=process.stdin, flush=True)
    return processes[0]


def fitted_ks(log):
    return sorted(int(line.split()[1]) for line in log.read_text().splitlines())


def assert_as_undisturbed(search):
    undisturbed = search_process.run()
    columns = ["k", "compactness", "separability"]
    assert search.results_[columns].to_numpy() == pytest.approx(
        undisturbed.results_[columns].to_numpy()
    )
    assert np.array_equal(search.labels_, undisturbed.labels_)
    assert search.complete_
    assert not search.study_.get_trials(states=[TrialState.RUNNING])


@posix_only
def test_killed_in_a_trial(storage, tmp_path):
    log = tmp_path / "fits"
    assert release(start(storage, log, 3, "SIGKILL")).wait() == -signal.SIGKILL
    assert 0 < len(fitted_ks(log)) < 12
    assert_as_undisturbed(search_process.run(storage, log))
    assert fitted_ks(log) == list(range(2, 14))


@posix_only
def test_killed_at_any_moment(storage, tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "_SECONDS_TO_CLAIM", 0.1)
    for delay in np.random.default_rng(0).uniform(0.05, 0.6, 2):
        process = release(start(storage, tmp_path / "fits", pause=0.02))
        time.sleep(delay)
        process.kill()
        process.communicate()
    assert_as_undisturbed(search_process.run(storage))


def test_two_processes_split_the_trials(storage, tmp_path):
    log = tmp_path / "fits"
    both = [start(storage, log, pause=0.4) for _ in range(2)]
    release(*both)
    for process in both:
        assert process.communicate()[0].startswith("3 12 True")
    assert fitted_ks(log) == list(range(2, 14))
    assert len({line.split()[0] for line in log.read_text().splitlines()}) == 2


@posix_only
def test_ctrl_c_gives_the_best_so_far(tmp_path):
    storage, log = tmp_path / "s.log", tmp_path / "fits"
    out = release(start(storage, log, 3, "SIGINT")).communicate()[0]
    assert out.split()[1:3] == [str(len(fitted_ks(log))), "False"]
    assert "incomplete" in out
    assert_as_undisturbed(search_process.run(storage, log))


def test_a_torn_journal_line_is_dropped(tmp_path):
    journal = tmp_path / "s.log"
    search_process.run(journal)
    journal.write_bytes(journal.read_bytes()[:-400])
    assert_as_undisturbed(search_process.run(journal))


def test_a_trial_left_by_another_machine_is_redone(monkeypatch):
    monkeypatch.setattr(claims, "_SECONDS_FOR_OTHER_HOSTS", 0.2)
    storage = optuna.storages.InMemoryStorage()
    claim = {"setting": '["logged", {"k": 3}]', "worker": ["elsewhere", 1, 0]}
    cvi_tune.create_study(storage=storage).ask().set_user_attr("cvi_tune_claim", claim)
    assert_as_undisturbed(search_process.run(storage))


@pytest.mark.filterwarnings("ignore:Column")
@pytest.mark.parametrize(
    ("data", "options", "difference"),
    [
        (X[::-1], {}, "the data"),
        (X, {"geometry": "valley"}, "the geometry.*paper.*valley"),
        (X, {"geometry": PaperGeometry(eta=None)}, "the geometry.*0.7071.*null"),
        (X, {"scale": "standard"}, "the scale"),
        (X, {"metric": "cosine"}, "the metric"),
        (X, {"algorithms": {"mine": LABELS % 2}}, "the algorithm 'mine'"),
    ],
)
def test_resuming_something_else_is_refused(data, options, difference):
    first = {"algorithms": {"mine": LABELS}, "geometry": "paper", "study_name": "mine"}
    storage = optuna.storages.InMemoryStorage()
    study = ClusterSearch(**first, storage=storage).fit(X).study_
    before = study.trials, study.user_attrs
    with pytest.raises(ValueError, match=difference):
        ClusterSearch(**first | options, storage=storage).fit(data)
    assert (study.trials, study.user_attrs) == before


def test_widening_adds_only_the_new_trials(storage):
    ClusterSearch("kmeans", k=(4, 5), storage=storage).fit(X)
    wide = ClusterSearch(["ward", "kmeans"], k=(2, 5), storage=storage).fit(X)
    assert (len(wide.study_.trials), len(wide.results_), wide.n_clusters_) == (8, 8, 3)
    narrow = ClusterSearch("kmeans", k=(4, 5), storage=storage).fit(X)
    assert (len(narrow.study_.trials), narrow.n_clusters_) == (8, 4)


def test_widening_admits_what_the_old_range_turned_away():
    storage = optuna.storages.InMemoryStorage()
    ClusterSearch(["hdbscan", "ward"], k=(5, 6), storage=storage).fit(X)
    assert ClusterSearch("hdbscan", k=(2, 6), storage=storage).fit(X).n_clusters_ == 3


def test_a_sampler_resumes_with_the_trial_that_was_cut_off():
    storage, calls = optuna.storages.InMemoryStorage(), []

    def cut_off_once(X, k):
        calls.append(k)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return np.arange(len(X)) % k

    sampler = optuna.samplers.RandomSampler(0)
    search = ClusterSearch(cut_off_once, k=(2, 60), sampler=sampler, n_trials=6, storage=storage)
    assert not search.fit(X).complete_
    assert len(search.fit(X).results_) == 6
    assert calls.count(calls[2]) == 2
    assert calls.count(calls[0]) == calls.count(calls[1]) == 1


def test_a_stored_study_needs_no_data_and_no_seed(storage):
    def unseeded(X, k):
        return np.where(np.random.default_rng().random(len(X)) < 0.05, 0, LABELS % k)

    search = ClusterSearch(unseeded, k=(2, 3), storage=storage).fit(X)
    study = cvi_tune.load_study(storage)
    pd.testing.assert_frame_equal(cvi_tune.results(study), search.results_)
    assert cvi_tune.plot_decision_space(study).get_title("left") == search.plot().get_title("left")
    chosen = cvi_tune.select(study)
    labels = cvi_tune.Objective(X).labels(chosen)
    assert np.array_equal(labels, search.labels_)
    assert score(X, labels).separability == pytest.approx(chosen.values[1])
    with pytest.raises(ValueError, match="other data"):
        cvi_tune.Objective(X + 1).labels(chosen)


def test_a_long_trial_on_another_machine_is_not_taken_for_dead(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "_SECONDS_FOR_OTHER_HOSTS", 0.6)
    journal, seen = tmp_path / "s.log", []

    def slow(data, k):
        onlooker = claims.Claims(cvi_tune.load_study(journal))
        with monkeypatch.context() as elsewhere:
            elsewhere.setattr(claims, "_worker", lambda pid: ["elsewhere", 1, 0])
            elsewhere.setattr(claims.socket, "gethostname", lambda: "elsewhere")
            for _ in range(30):
                seen.append(len(onlooker.poll()[1]))
                time.sleep(0.05)
        return LABELS

    assert len(ClusterSearch(slow, k=3, storage=journal).fit(X).study_.trials) == 1
    assert seen == [1] * 30


def test_a_trial_that_was_taken_for_dead_is_recorded_anew():
    storage, calls = optuna.storages.InMemoryStorage(), []

    def declared_dead(data, k):
        calls.append(k)
        cvi_tune.load_study(storage).tell(0, state=TrialState.FAIL)
        return LABELS

    search = ClusterSearch(declared_dead, k=3, storage=storage).fit(X)
    assert (search.complete_, search.best_trial_.number, calls) == (True, 1, [3])


@pytest.mark.parametrize("name", ["s.db", "s.log"])
def test_opening_a_study_writes_nothing(tmp_path, monkeypatch, name):
    file = tmp_path / name
    study = optuna.create_study(
        storage=open_storage(file), study_name="cvi-tune", directions=["maximize"] * 2
    )
    study.add_trial(optuna.trial.create_trial(values=[0.5, 0.5]))
    before, opened = file.read_bytes(), Path.open

    def read_only(path, mode="r", *rest, **options):
        assert mode == "rb"
        return opened(path, mode, *rest, **options)

    monkeypatch.setattr(Path, "open", read_only)
    source = f"sqlite:///file:{file}?mode=ro&uri=true" if name == "s.db" else file
    assert cvi_tune.select(cvi_tune.load_study(source)).values == [0.5, 0.5]
    assert file.read_bytes() == before


def test_no_attribute_outgrows_mysql(tmp_path):
    data, labels = blobs(400_000, seed=1)
    labels = np.random.default_rng(0).permutation(labels)
    options = {"max_rows": 50_000, "geometry": "paper", "storage": tmp_path / "s.log"}
    ClusterSearch({"mine": labels}, **options).fit(data)
    resumed = ClusterSearch({"mine": labels}, **options).fit(data)
    (trial,) = resumed.study_.trials
    for attributes in (resumed.study_.user_attrs, trial.user_attrs):
        lengths = [len(json.dumps(value)) for value in attributes.values()]
        assert max(lengths) < 65_535 < sum(lengths)
    assert ari(labels, resumed.labels_) == 1


def test_a_newer_format_is_refused():
    study = ClusterSearch("kmeans").fit(X).study_
    study.set_user_attr("cvi_tune", {"format_version": 99})
    with pytest.raises(ValueError, match="Upgrade cvi-tune"):
        cvi_tune.select(study)


def test_bad_storage_is_refused_and_left_alone(tmp_path):
    (tmp_path / "data.csv").write_text("1,2\n3,4")
    with pytest.raises(ValueError, match="not an Optuna journal"):
        open_storage(tmp_path / "data.csv")
    with pytest.raises(ValueError, match="Cannot open"):
        open_storage(f"sqlite:///{tmp_path}/absent/s.db")
    with pytest.raises(ValueError, match="no storage at"):
        cvi_tune.load_study(tmp_path / "typo.log")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["1,2\n3,4"]
