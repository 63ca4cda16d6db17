"""What do hints and questions gain, and what do they cost? docs/accuracy.md gives the method."""

import argparse
import copy
import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression
from sklearn.semi_supervised import LabelSpreading

from cvi_tune import ClusterSearch

from .suites import (
    MIXED,
    NUMERIC_REAL,
    TEST,
    LabelledSet,
    encoded,
    held_out_sets,
    kinds,
    public_sets,
)

_DRAWS = 5
_KNOWN, _QUESTIONS = (10, 20, 40), (5, 10, 20)


def peers(X: NDArray, known: NDArray) -> dict[str, NDArray]:
    rows, names = known >= 0, np.unique(known[known >= 0])
    if len(names) < 2:
        return dict.fromkeys(
            ("logistic regression", "label spreading", "seeded k-means"), 0 * known
        )
    seeds = np.array([X[known == name].mean(axis=0) for name in names])
    return {
        "logistic regression": LogisticRegression(max_iter=500)
        .fit(X[rows], known[rows])
        .predict(X),
        "label spreading": LabelSpreading("knn", max_iter=100).fit(X, known).transduction_,
        "seeded k-means": KMeans(len(names), init=seeds, n_init=1).fit_predict(X),
    }


def fresh(search: ClusterSearch) -> ClusterSearch:
    """A copy to steer, which shares the search's work but not its study."""
    again = copy.copy(search)
    again.study_ = copy.deepcopy(search.study_)
    return again


def measure(case: LabelledSet) -> list[dict[str, object]]:
    warnings.simplefilter("ignore")
    start, search = time.perf_counter(), ClusterSearch(**case.options).fit(case.X)
    seconds, y = time.perf_counter() - start, case.references[0]
    labelled, found = np.flatnonzero(y > 0), [("unaided", 0, search.labels_)]
    times, X = list[float](), encoded(case)

    def answer(steered: ClusterSearch, pairs: list[tuple[int, int]]) -> ClusterSearch:
        is_same = {(a, b): y[a] == y[b] for a, b in pairs}
        return steered.steer(
            together=[p for p in is_same if is_same[p]],
            apart=[p for p in is_same if not is_same[p]],
        )

    for draw in range(_DRAWS):
        rng = np.random.default_rng([draw, len(y)])
        for count, n_wrong in (*((count, 0) for count in _KNOWN), (20, 2)):
            rows, known = rng.permutation(labelled)[:count], np.full(len(y), -1)
            known[rows] = y[rows]
            for row in rows[:n_wrong]:
                known[row] = rng.choice(np.setdiff1d(y[labelled], y[row]))
            steered, start = fresh(search), time.perf_counter()
            labels = steered.steer(known=known).labels_
            times.append(time.perf_counter() - start)
            found.append(("known rows" + ", two wrong" * bool(n_wrong), count, labels))
            if not n_wrong:
                found += [(name, count, each) for name, each in peers(X, known).items()]
        for count in _QUESTIONS:
            pairs = [tuple(rng.choice(labelled, 2, replace=False)) for _ in range(count)]
            found.append(("random pairs", count, answer(fresh(search), pairs).labels_))
    # Questions follow from the search and the answers, so there is nothing to draw.
    for name, at_once in (("questions, one at a time", 1), ("questions, five at a time", 5)):
        steered = fresh(search)
        for count in range(at_once, max(_QUESTIONS) + 1, at_once):
            answer(steered, steered.questions(at_once))
            found += [(name, count, steered.labels_)] * (count in _QUESTIONS)

    start = time.perf_counter()
    ClusterSearch(**case.options).fit(case.X, known=known)
    with_hints = (time.perf_counter() - start) / seconds
    costs = {"steer / search": np.median(times) / seconds, "search with hints / search": with_hints}
    first = case._replace(references=[y])
    sets = "test" if case.family == TEST else "mixed" if case.family in MIXED else "real"
    about = {"sets": sets, "set": case.name, **costs}
    return [about | {"method": m, "hints": n, "ari": first.ari(labels)} for m, n, labels in found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-test-set", action="store_true", help="while anything is being tuned")
    cases = [case for case in (*public_sets(), *kinds()) if case.family in (*NUMERIC_REAL, *MIXED)]
    cases += [] if parser.parse_args().no_test_set else held_out_sets()
    table = pd.DataFrame(
        [row for rows in Parallel(-1)(map(delayed(measure), cases)) for row in rows]
    )
    print(
        table.pivot_table("ari", "method", ["sets", "hints"], sort=False)
        .sort_index(axis=1)
        .round(3)
        .to_string()
    )
    costs = table.groupby("set")[["steer / search", "search with hints / search"]].first()
    print(costs.describe(percentiles=[0.5, 0.9]).round(2))


if __name__ == "__main__":
    main()
