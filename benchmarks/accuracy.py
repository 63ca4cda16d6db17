"""How often is the chosen partition right? docs/accuracy.md gives the method and the results."""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.spatial.distance import cdist

from cvi_tune import ClusterSearch

from .cache import TRIAL_CODE, Partitions, cached, exhaustive_search
from .peers import peer_choices
from .rival_indices import dbcv, silhouette
from .suites import FAMILIES, NUMERIC_REAL, REAL, LabelledSet, all_sets
from .tuner_peer import optuclust_choice

OURS = "cvi-tune"
PARTS = ("exhaustive", "peers", "indices", "optuclust")
_RIVAL_ROWS = 1000


def _best(case: LabelledSet, search: ClusterSearch, rows: pd.DataFrame) -> np.ndarray:
    distinct = rows.drop_duplicates(["compactness", "separability"])
    return max(map(search.labels_for, distinct.index), key=case.ari)


def index_choices(case: LabelledSet) -> Partitions:
    """What other indices pick from the candidates of the exhaustive search."""
    search, X = exhaustive_search(case), case.points
    distinct = search.results_.drop_duplicates(["compactness", "separability"]).sort_index()
    candidates = {str(number): search.labels_for(number) for number in distinct.index}
    rows = np.random.default_rng(0).permutation(len(X))[:_RIVAL_ROWS]
    distances = cdist(X[rows], X[rows])
    return {
        "paper geometry": ClusterSearch(candidates, geometry="paper").fit(X).labels_,
        "silhouette on our candidates": max(
            candidates.values(), key=lambda y: silhouette(distances, y[rows])
        ),
        "DBCV on our candidates": max(
            candidates.values(), key=lambda y: dbcv(distances, y[rows], X.shape[1])
        ),
    }


def _other_choices(case: LabelledSet, parts: list[str]) -> Partitions:
    choices: Partitions = {}
    is_array = not isinstance(case.X, pd.DataFrame)
    if "exhaustive" in parts:
        search = exhaustive_search(case)
        choices["exhaustive"] = search.labels_
        choices["best of its shortlist"] = _best(case, search, search.shortlist_)
        choices["best of its candidates"] = _best(case, search, search.results_)
    if "peers" in parts and is_array:
        choices |= cached(peer_choices, case, "benchmarks/peers.py")
    if "peers" in parts and case.family == "mixed":
        from .mixed_peers import mixed_peer_choices

        choices |= cached(mixed_peer_choices, case, "benchmarks/mixed_peers.py")
    if "indices" in parts and is_array:
        choices |= cached(index_choices, case, *TRIAL_CODE, "benchmarks/rival_indices.py")
    if "optuclust" in parts and case.family in NUMERIC_REAL:
        choices |= cached(optuclust_choice, case, "benchmarks/tuner_peer.py")
    return choices


def measure(case: LabelledSet, parts: list[str]) -> list[dict[str, object]]:
    warnings.filterwarnings("ignore", "Column|The choice")
    search = ClusterSearch(**case.options).fit(case.X)
    choices = {
        OURS: search.labels_,
        "best of the shortlist": _best(case, search, search.shortlist_),
    }
    return [
        {
            "family": case.family,
            "set": case.name,
            "method": method,
            "ari": case.ari(labels),
            "k": int(labels.max()) + 1,
            "exact k": case.has_k(labels),
            "verdict": search.verdict_,
            "confidence": search.confidence_,
        }
        for method, labels in (choices | _other_choices(case, parts)).items()
    ]


def report(results: pd.DataFrame) -> None:
    ours = results[results["method"] == OURS].set_index("set")
    by_set = results.pivot_table("ari", "set", "method", sort=False)
    print(ours[["family", "k", "verdict"]].join(by_set.round(2)).to_string(), end="\n\n")
    numeric = results[results["family"].isin(NUMERIC_REAL)].assign(family="numeric real")
    for value, title in (("ari", "Mean ARI"), ("exact k", "Share of exact k")):
        summary = pd.concat([results, numeric]).pivot_table(value, "method", "family", sort=False)
        print(title, summary.astype(float).round(3).to_string(), sep="\n", end="\n\n")
    if "optuclust" in by_set:
        both = by_set[[OURS, "optuclust"]].dropna()
        print(f"On the {len(both)} sets that optuclust can search:", both.mean().round(3).to_dict())
    real = ours[ours["family"].isin(REAL)]
    print(real.groupby("verdict")["ari"].agg(["size", "mean"]).round(2))
    solved = real[real["ari"] >= 0.6]
    denied = solved.index[solved["verdict"] == "continuum"].tolist()
    print(f'"continuum" on {len(denied)} of the {len(solved)} real sets with ARI >= 0.6:', denied)
    correlation = real["confidence"].corr(real["ari"], "spearman")
    print(f"Rank correlation of confidence with ARI on {len(real)} real sets: {correlation:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--beside", nargs="+", choices=PARTS, default=PARTS[:3])
    parser.add_argument("--quick", action="store_true", help="the default search alone")
    options = parser.parse_args()
    cases = [case for case in all_sets() if case.family in options.families]
    parts = [] if options.quick else options.beside
    rows = Parallel(-1)(delayed(measure)(case, parts) for case in cases)
    report(pd.DataFrame([row for group in rows for row in group]))


if __name__ == "__main__":
    main()
