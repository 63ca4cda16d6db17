import io
import itertools

import matplotlib.pyplot as plt
import numpy as np
import optuna
import pytest
from helpers import blobs
from matplotlib.text import Text

import cvi_tune
from cvi_tune import ClusterSearch, objectives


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
    assert np.allclose(1 - c, s * search.results_["t"].min())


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
    assert [t.get_text() for t in ax.get_legend().get_texts()][:2] == [r"\$\broken{\$", " _hidden"]


MANY, FIFTY = blobs(1000, k=50)
PLOTS = {
    "clusters": lambda ax: cvi_tune.plot_clusters(MANY, FIFTY, ax=ax),
    "function": lambda ax: cvi_tune.plot_compactness_function(MANY[FIFTY == 0], ax=ax),
    "epsilon": lambda ax: cvi_tune.plot_compactness_by_epsilon(MANY, ax=ax),
    "adjacent": lambda ax: cvi_tune.plot_adjacent_sets(MANY, FIFTY, 0, 1, ax=ax),
    "matrix": lambda ax: cvi_tune.plot_separability_matrix(MANY, FIFTY, ax=ax),
    "t": lambda ax: cvi_tune.plot_t_curves(ClusterSearch("ward").fit(blobs()[0]).study_, ax=ax),
}


@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_takes_or_makes_axes(name):
    given = plt.subplots()[1]
    assert PLOTS[name](given) is given
    made = PLOTS[name](None)
    made.figure.savefig(io.BytesIO())
    assert made is not given
    assert made.has_data()


def test_plots_show_the_right_numbers():
    assert [text.get_text() for text in PLOTS["clusters"](None).texts] == list(map(str, range(50)))
    matrix = PLOTS["matrix"](None).images[0].get_array().filled(0)
    assert np.array_equal(matrix, objectives.separability_matrix(MANY, FIFTY))
    dots = PLOTS["adjacent"](None).collections
    sets = objectives.adjacent_sets(MANY, FIFTY, 0, 1)
    assert [len(dots[i].get_offsets()) for i in (0, 2)] == list(map(len, sets))
    k, t = PLOTS["t"](None).lines[0].get_data()
    assert k[np.argmin(t)] == 3
    gaps = cvi_tune.plot_compactness_function([[-9], [-1], [1], [9]], epsilon=0.5).patches
    boxes = [gap.get_path().get_extents(gap.get_patch_transform()) for gap in gaps]
    assert [(box.x0, box.x1) for box in boxes] == [(1, 9)]


def test_one_column_is_spread_out_and_noise_is_marked():
    ax = cvi_tune.plot_clusters(np.arange(9.0)[:, None], [0, 0, 0, 0, -1, 1, 1, 1, 1])
    assert ax.get_ylabel() == "Random spread"
    assert ax.collections[0].get_offsets()[:, 0].tolist() == [4]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["noise"]
