import numpy as np
import pytest

from cvi_tune.objectives import pareto_front, select_point


@pytest.mark.parametrize("seed", range(10))
def test_front_is_the_points_that_nothing_dominates(seed):
    points = np.random.default_rng(seed).integers(0, 6, (30, 2)) / 5
    expected = [not ((points >= p).all(axis=1) & (points > p).any(axis=1)).any() for p in points]
    assert pareto_front(*points.T).tolist() == expected


def test_each_selector_has_its_own_pick():
    c, s = [0.99, 0.1, 0.7, 0.5, 0.4], [0.1, 0.95, 0.65, 0.87, 0.4]
    picks = [select_point(c, s, selector=n) for n in ("t", "separability", "product", "weighted")]
    assert picks == [0, 1, 2, 3]
    assert select_point(c, s, selector="weighted", weight=0.9) == 0


def test_bad_input():
    with pytest.raises(ValueError, match="Unknown selector"):
        select_point([1], [1], selector="best")
    with pytest.raises(ValueError, match="no points"):
        select_point([], [])
    with pytest.raises(ValueError, match="finite"):
        pareto_front([np.nan], [1])
