"""How often is the chosen partition right? docs/accuracy.md gives the method and the results."""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.spatial.distance import cdist

from cvi_tune import ClusterSearch

from .cache import TRIAL_CODE, Partitions, cached, exhaustive_search
from .lumps import extreme_table
from .mclust_peer import has_mclust, mclust_choice
from .peers import peer_choices
from .recent_peers import density_peer_choices, stepmix_choice
from .rival_indices import dbcv, silhouette
from .suites import FAMILIES, MIXED, NUMERIC_REAL, REAL, TEST, LabelledSet, all_sets
from .xmeans_peer import xmeans_choice

OURS = "cvi-tune"
PARTS = ("exhaustive", "peers", "indices", "recent", "X-means", "mclust")
# The other families are many small tasks, on which cvi-tune runs alone.
_WITH_RIVALS = (TEST, *NUMERIC_REAL, *MIXED, "shapes", "mixtures")
_RIVAL_ROWS = 1000
_TITLES = {
    "ari": "Mean ARI, or share solved",
    "exact k": "Share of exact k",
    "error in k": "Mean error in k",
}
_EXTREME_SEEDS = range(120)


def extreme_sets() -> Iterator[LabelledSet]:
    for seed in _EXTREME_SEEDS:
        X, groups, extreme, lump = extreme_table(seed)
        references = [np.where(groups < 0, -1, groups + 1)]
        yield LabelledSet("plain", f"plain/extreme {seed} {lump}/{extreme}", X, references)


def _best(case: LabelledSet, search: ClusterSearch, rows: pd.DataFrame) -> np.ndarray:
    distinct = rows.drop_duplicates(["compactness", "separability"])
    return max(map(search.labels_for, distinct.index), key=case.mark)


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
    if case.family not in _WITH_RIVALS:
        return choices
    is_real = case.family not in ("shapes", "mixtures")
    if "exhaustive" in parts and is_real:
        search = exhaustive_search(case)
        choices["exhaustive"] = search.labels_
        choices["best of its shortlist"] = _best(case, search, search.shortlist_)
        choices["best of its candidates"] = _best(case, search, search.results_)
    if "peers" in parts and is_array:
        choices |= cached(peer_choices, case, "benchmarks/peers.py")
    if "peers" in parts and case.family in MIXED:
        from .mixed_peers import mixed_peer_choices

        choices |= cached(mixed_peer_choices, case, "benchmarks/mixed_peers.py")
    if "recent" in parts:
        recent = density_peer_choices if is_array else stepmix_choice
        choices |= cached(recent, case, "benchmarks/recent_peers.py")
    if "X-means" in parts and is_array:
        choices |= cached(xmeans_choice, case, "benchmarks/xmeans_peer.py")
    if "mclust" in parts and is_array:
        choices |= cached(mclust_choice, case, "benchmarks/mclust_peer.py")
    if "indices" in parts and is_array and is_real:
        choices |= cached(index_choices, case, *TRIAL_CODE, "benchmarks/rival_indices.py")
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
            "ari": case.mark(labels),
            "k": int(labels.max()) + 1,
            "exact k": case.error_in_k(labels) == 0,
            "error in k": case.error_in_k(labels),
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
    with_numeric = pd.concat([results, numeric])
    for value, title in _TITLES.items():
        summary = with_numeric.pivot_table(value, "method", "family", sort=False)
        print(title, summary.astype(float).round(3).to_string(), sep="\n", end="\n\n")
    errors = with_numeric[with_numeric["method"] == OURS].groupby("family")["ari"].sem()
    print("Standard errors of ours:", errors.round(3).to_dict(), end="\n\n")
    plain = ours[ours["family"] == "plain"].assign(separate=lambda t: t["verdict"] == "separate")
    print(plain.groupby(lambda name: name.rpartition("/")[2])[["ari", "separate"]].mean().round(3))
    real = ours[ours["family"].isin((TEST, *REAL, *MIXED))]
    print(real.groupby("verdict")["ari"].agg(["size", "mean"]).round(2))
    solved = real[real["ari"] >= 0.6]
    denied = solved.index[solved["verdict"] == "continuum"].tolist()
    print(f'"continuum" on {len(denied)} of the {len(solved)} real sets with ARI >= 0.6:', denied)
    correlation = real["confidence"].corr(real["ari"], "spearman")
    print(f"Rank correlation of confidence with ARI on {len(real)} real sets: {correlation:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--beside", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--quick", action="store_true", help="the default search alone")
    options = parser.parse_args()
    cases = [case for case in (*all_sets(), *extreme_sets()) if case.family in options.families]
    parts = [] if options.quick else list(options.beside)
    if "mclust" in parts and not has_mclust():
        print("Skipping mclust, which needs R and its package mclust (Debian: r-cran-mclust).\n")
        parts.remove("mclust")
    rows = Parallel(-1)(delayed(measure)(case, parts) for case in cases)
    report(pd.DataFrame([row for group in rows for row in group]))


if __name__ == "__main__":
    main()
