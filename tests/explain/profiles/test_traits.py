"""What one column says of a cluster. Each threshold has a case on either side of it."""

import numpy as np
import pandas as pd
import pytest
from helpers import customers

from cvi_tune import ClusterSearch

TABLE = customers()[0]
HALVES = np.repeat([0, 1], 1000)


def searched(columns, labels, **options):
    return ClusterSearch({"given": labels}, scale="auto", **options).fit(pd.DataFrame(columns))


def names_of(columns, labels, **options):
    """Each cluster's name, in the order of the given labels."""
    search = searched(columns, labels, **options)
    first_rows = np.unique(labels, return_index=True)[1]
    return search.profile()["name"][search.labels_[first_rows]].tolist()


def names_by_value(values, sizes):
    """Each cluster has one value."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return names_of({"x": np.take(values, labels)}, labels, roles={"x": "measurement"})


def name_by_levels(first, second):
    """The first of two clusters, which hold so many rows of the levels a, b, c and so on."""
    levels = list("abcdef"[: len(first)])
    cells = np.concatenate([np.repeat(levels, first), np.repeat(levels, second)])
    return names_of({"x": cells}, np.repeat([0, 1], [sum(first), sum(second)]))[0]


def rival(is_member, strength):
    """A column in which this share of a cluster lies above all the other rows."""
    rng = np.random.default_rng(0)
    values = rng.random(len(is_member))
    members = rng.permutation(np.flatnonzero(is_member))
    values[members[: round(strength * len(members))]] += 1
    return values


@pytest.mark.parametrize(("size", "top"), [(60, "x near 100"), (100, "high x")])
def test_the_runner_up_is_high_if_few_rows_lie_above_it(size, top):
    """Two clusters that are both high go by their figures, and one alone is called so."""
    names = names_by_value([0, 99, 100], [1000 - 2 * size, size, size])
    assert names[1:] == ["x near 99", top]


@pytest.mark.parametrize(("value", "name"), [(80, "fairly high x"), (70, "x near 70")])
def test_the_runner_up_is_only_fairly_high_and_only_near_the_top(value, name):
    assert names_by_value([0, value, 100], [920, 40, 40])[1:] == [name, "high x"]


@pytest.mark.parametrize(("n_below", "words"), [(550, "medium x"), (650, "x near 50")])
def test_medium_is_for_the_middle_of_the_whole_table(n_below, words):
    assert names_by_value([0, 50, 100], [n_below, 200, 800 - n_below])[1] == words


@pytest.mark.parametrize(
    ("strength", "name"), [(0.6, "medium x, high y"), (0.8, "high y, medium x")]
)
def test_lying_in_the_middle_says_less_than_lying_at_an_end(strength, name):
    labels = np.repeat([0, 1, 2], 300)
    columns = {"x": 50.0 * labels, "y": rival(labels == 1, strength)}
    assert names_of(columns, labels, roles={"x": "measurement"})[1] == name


@pytest.mark.parametrize(("strength", "name"), [(0.6, "no tea, high y"), (0.8, "high y, no tea")])
def test_lacking_a_thing_says_less_than_having_it(strength, name):
    columns = {"x": np.where(HALVES, "milk;tea", "milk"), "y": rival(HALVES == 0, strength)}
    assert names_of(columns, HALVES, roles={"x": "ticks"}) == [name, "tea, low y"]


@pytest.mark.parametrize(("n_rows", "words"), [(45, "often x: a"), (55, "x: a")])
def test_a_level_of_under_half_the_cluster_is_only_often_there(n_rows, words):
    assert name_by_levels([n_rows, 80 - n_rows, 20, 0, 0], [0, 0, 34, 33, 33]) == words


@pytest.mark.parametrize(("n_rows", "words"), [(70, "x: other than c"), (80, "x: a")])
def test_a_cluster_goes_by_the_level_that_it_lacks_unless_it_has_a_clear_one(n_rows, words):
    assert name_by_levels([n_rows, 100 - n_rows, 0], [0, 0, 100]) == words


@pytest.mark.parametrize(("n_rows", "words"), [(3, "x: other than c"), (7, "x: a")])
def test_a_level_is_denied_only_if_hardly_a_member_has_it(n_rows, words):
    assert name_by_levels([55, 45 - n_rows, n_rows], [0, 0, 100]) == words


def test_a_column_that_restates_the_clusters_is_named():
    assert ClusterSearch().fit(TABLE.drop(columns="plan")).notes_ == []
    rng = np.random.default_rng(1)
    churn = np.arange(300) % 4 == 0
    table = pd.DataFrame(rng.normal(size=(300, 3)) + churn[:, None], columns=["a", "b", "c"])
    (note,) = ClusterSearch().fit(table.assign(churn=churn)).notes_
    assert "column churn alone" in note
    assert "--describe" in note


def flags(n_wrong):
    """A yes or no that follows the two halves, but for some rows."""
    is_wrong = np.random.default_rng(0).permutation(2000) < n_wrong
    return np.where(HALVES ^ is_wrong, "yes", "no")


def notes_of(columns):
    return " ".join(searched(columns, HALVES).notes_)


@pytest.mark.parametrize(("apart", "restates"), [(4.0, True), (3.0, False)])
def test_numbers_restate_the_clusters_if_these_hardly_overlap(apart, restates):
    values = np.random.default_rng(0).normal(apart * HALVES)
    assert ("column x alone" in notes_of({"x": values, "noise": flags(1000)})) == restates


@pytest.mark.parametrize(("n_wrong", "restates"), [(50, True), (105, False)])
def test_levels_restate_the_clusters_if_nearly_all_rows_agree(n_wrong, restates):
    noise = np.random.default_rng(1).normal(size=2000)
    assert ("column x alone" in notes_of({"x": flags(n_wrong), "noise": noise})) == restates


def test_a_column_restates_the_clusters_with_its_stand_ins():
    rng = np.random.default_rng(0)
    others = {name: rng.normal(size=2000) for name in "abcd"}
    notes = notes_of(others | {"score": rng.normal(HALVES, 0.05), "x": flags(0)})
    assert "The column x alone all but restates the clusters, and so does score." in notes


@pytest.mark.parametrize(
    ("n_high", "n_low", "is_habit"), [(19, 1, True), (17, 3, False), (9, 0, True), (7, 0, False)]
)
def test_a_rating_habit_moves_many_items_and_nearly_all_one_way(n_high, n_low, is_habit):
    rng = np.random.default_rng(0)
    items = {}
    for at, lean in enumerate(np.repeat([1, -1, 0], [n_high, n_low, 20 - n_high - n_low])):
        ratings = np.concatenate([rng.permutation(1000) % 5 + 1 for _ in range(2)])
        items[f"q{at}"] = np.clip(ratings + lean * HALVES, 1, 5)
    assert ("how high people rate everything" in notes_of(items)) == is_habit
