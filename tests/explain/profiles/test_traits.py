"""What one column says of a cluster. Each threshold has a case on either side of it."""

import numpy as np
import pandas as pd
import pytest
from helpers import customers

from cvi_tune import ClusterSearch
from cvi_tune.explain.profiles.traits import Ranked, is_rating_habit, sibling_weights, summarise
from cvi_tune.refine.restating import restating_columns
from cvi_tune.tables.recipe.variable import OTHER, Variable, presence

TABLE = customers()[0]
HALVES = np.repeat([0, 1], 1000)


def summary_of(variable, labels):
    return summarise(Ranked(variable), labels, sibling_weights(labels, labels.max() + 1))


def traits_of(values, sizes, **marks):
    """Each cluster has one value."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return summary_of(Variable("x", np.array(values, float)[labels], **marks), labels).traits


def strength_of_high(share):
    """This share of a cluster lies above all the other rows."""
    return (
        summary_of(Variable("x", 1.0 * (np.arange(2000) < 1000 * share)), HALVES).traits[0].strength
    )


def words_for_levels(own, others):
    """Both hold the rows of the levels a, b, c and so on."""
    values = np.concatenate([np.repeat(np.arange(len(rows)), rows) for rows in (own, others)])
    variable = Variable("x", values.astype(float), (*"abcdef"[: len(own)], OTHER))
    return summary_of(variable, np.repeat([0, 1], [sum(own), sum(others)])).traits[0].words


@pytest.mark.parametrize(("size", "words"), [(60, "high x"), (100, "x near 99")])
def test_the_runner_up_is_high_if_few_rows_lie_above_it(size, words):
    assert traits_of([0, 99, 100], [1000 - 2 * size, size, size])[1].words == words


@pytest.mark.parametrize(("value", "words"), [(80, "high x"), (70, "x near 70")])
def test_the_runner_up_is_high_if_its_value_is_near_the_top(value, words):
    assert traits_of([0, value, 100], [920, 40, 40])[1].words == words


@pytest.mark.parametrize(("n_below", "words"), [(550, "medium x"), (650, "x near 50")])
def test_medium_is_for_the_middle_of_the_whole_table(n_below, words):
    assert traits_of([0, 50, 100], [n_below, 200, 800 - n_below])[1].words == words


def test_lying_in_the_middle_says_less_than_lying_at_an_end():
    middle = traits_of([0, 50, 100], [300, 300, 300])[1]
    assert strength_of_high(0.55) < middle.strength < strength_of_high(0.7)


def test_lacking_a_thing_says_less_than_having_it():
    ticks = presence("x", 1.0 * HALVES, "x")._replace(low_is_lack=True)
    counts = traits_of([0, 9], [500, 500], low_is_lack=True)
    for lacking, having in (counts, summary_of(ticks, HALVES).traits):
        assert strength_of_high(0.55) < lacking.strength < strength_of_high(0.7) < having.strength


@pytest.mark.parametrize(("size", "lead"), [(200, 1), (25, 0)])
def test_neighbours_in_rank_are_told_apart_unless_they_are_a_sliver_of_the_table(size, lead):
    assert traits_of([0, 1, 2], [size, size, 6400 - 2 * size])[0].leads[1] == lead


def test_correlations_come_from_enough_rows_but_not_from_all():
    values = np.random.default_rng(0).normal(size=100_000)
    assert 1000 < len(Ranked(Variable("x", values)).pattern(None)) < 2000


@pytest.mark.parametrize(("n_rows", "words"), [(45, "often x: a"), (55, "x: a")])
def test_a_level_of_under_half_the_cluster_is_only_often_there(n_rows, words):
    assert words_for_levels([n_rows, 80 - n_rows, 20, 0, 0], [0, 0, 34, 33, 33]) == words


@pytest.mark.parametrize(("n_rows", "words"), [(70, "x: other than c"), (80, "x: a")])
def test_a_cluster_goes_by_the_level_that_it_lacks_unless_it_has_a_clear_one(n_rows, words):
    assert words_for_levels([n_rows, 100 - n_rows, 0], [0, 0, 100]) == words


@pytest.mark.parametrize(("n_rows", "words"), [(3, "x: other than c"), (7, "x: a")])
def test_a_level_is_denied_only_if_hardly_a_member_has_it(n_rows, words):
    assert words_for_levels([55, 45 - n_rows, n_rows], [0, 0, 100]) == words


def test_a_column_that_restates_the_clusters_is_named():
    assert ClusterSearch().fit(TABLE.drop(columns="plan")).notes_ == []
    rng, churn = np.random.default_rng(1), np.arange(300) % 4 == 0
    table = pd.DataFrame(rng.normal(size=(300, 3)) + churn[:, None], columns=["a", "b", "c"])
    (note,) = ClusterSearch().fit(table.assign(churn=churn)).notes_
    assert "column churn alone" in note
    assert "--describe" in note


def of_flags(name, n_wrong):
    """A yes or no that follows the two halves, but for some rows."""
    is_wrong = np.random.default_rng(0).permutation(2000) < n_wrong
    return Variable(name, 1.0 * (HALVES ^ is_wrong), ("no", "yes", OTHER))


@pytest.mark.parametrize(("apart", "found"), [(4.0, ["x"]), (3.0, [])])
def test_numbers_restate_the_clusters_if_these_hardly_overlap(apart, found):
    values = np.random.default_rng(0).normal(apart * HALVES)
    assert restating_columns([Variable("x", values), of_flags("noise", 1000)], HALVES) == found


@pytest.mark.parametrize(("n_wrong", "found"), [(50, ["x"]), (105, [])])
def test_levels_restate_the_clusters_if_nearly_all_rows_agree(n_wrong, found):
    assert restating_columns([of_flags("x", n_wrong), of_flags("noise", 1000)], HALVES) == found


def test_a_column_restates_the_clusters_with_its_stand_ins():
    rng = np.random.default_rng(0)
    others = [Variable(name, rng.normal(size=2000)) for name in "abcd"]
    leaked = Variable("score", rng.normal(HALVES, 0.05))
    assert restating_columns([*others, leaked, of_flags("x", 0)], HALVES) == ["x", "score"]


@pytest.mark.parametrize(
    ("n_high", "n_low", "is_habit"), [(19, 1, True), (17, 3, False), (9, 0, True), (7, 0, False)]
)
def test_a_rating_habit_moves_many_items_and_nearly_all_one_way(n_high, n_low, is_habit):
    leans = np.repeat([1.0, -1.0, 0.0], [n_high, n_low, 20 - n_high - n_low])
    items = [summary_of(Variable("q", 3 + lean * HALVES, block=(1, 5)), HALVES) for lean in leans]
    assert is_rating_habit(items, HALVES) == is_habit
