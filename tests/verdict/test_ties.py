"""Ties within the sampling error of T_k."""

from types import SimpleNamespace

import numpy as np
from helpers import blobs

from cvi_tune.objectives import score
from cvi_tune.verdict.ties import sampling_error, tie_winner

ROWS = np.arange(120)
ODD_ONE, HALVES = ROWS % 2, [(border <= ROWS).astype(int) for border in (60, 57, 63)]


def winner(labels, algorithms, error):
    t, k = 1 + 0.01 * np.arange(len(labels)), np.array([own.max() + 1 for own in labels])
    choice = SimpleNamespace(number=0, rivals=(np.arange(len(t)), t, k, np.array(algorithms)))
    return tie_winner(choice, labels.__getitem__, error)


def test_a_tie_goes_to_the_partition_that_the_others_agree_with():
    assert winner([ODD_ONE, *HALVES], list("abcd"), error=0.1) == 1


def test_a_lead_beyond_the_error_stands():
    assert winner([ODD_ONE, *HALVES], list("abcd"), error=0.001) == 0


def test_a_choice_that_a_second_algorithm_confirms_stands():
    assert winner([ODD_ONE, *HALVES, ODD_ONE], list("abcde"), error=0.1) == 0


def test_the_error_falls_with_more_rows_and_wider_margins():
    def error(n_rows, gap):
        return sampling_error(score(*blobs(n_rows, gap=gap)), n_rows)

    assert error(150, 3) > error(150, 10) > error(600, 10)
