import io
import itertools

import matplotlib.pyplot as plt
import numpy as np
import optuna
from helpers import blobs
from matplotlib.text import Text

import cvi_tune
from cvi_tune import ClusterSearch


def k_labels(ax):
    return [text for text in ax.texts if text.get_text().startswith("k=")]


def test_decision_space_shows_every_trial_the_front_and_the_choice():
    search = ClusterSearch(["kmeans", "ward"]).fit(blobs(gap=5)[0])
    given = plt.subplots()[1]
    ax = search.plot(given)
    assert ax is given
    *by_algorithm, ring = (np.asarray(dots.get_offsets()) for dots in ax.collections)
    assert sum(map(len, by_algorithm)) == len(search.results_)
    assert ring.tolist() == [search.best_trial_.values]
    front = {tuple(trial.values) for trial in search.study_.best_trials}
    assert set(map(tuple, ax.lines[0].get_xydata())) == front
    assert k_labels(ax)[0].get_text() == "k=3"
    c, s = ax.lines[1].get_xydata().T
    assert np.allclose((1 - c) / s, search.results_["t"].min())


def test_crowded_labels_do_not_overlap():
    study = cvi_tune.create_study()
    points = [(0.1, 0.1), *((0.7 + 0.0002 * i, 0.6 - 0.002 * i) for i in range(14))]
    for k, values in enumerate(points, 2):
        study.add_trial(optuna.trial.create_trial(values=list(values), user_attrs={"k": k}))
    ax = cvi_tune.plot_decision_space(study)
    ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for text in k_labels(ax)]
    assert len(boxes) == 14
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_names_stay_text():
    X, labels = blobs()
    ax = ClusterSearch({r"$\broken{$": labels, "_hidden": labels % 2}).fit(X).plot()
    ax.figure.savefig(io.BytesIO())
    assert [t.get_text() for t in ax.get_legend().get_texts()][:2] == [r"\$\broken{\$", "_hidden"]
