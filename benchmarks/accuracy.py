"""How often is the chosen partition right? docs/accuracy.md gives the method and the results."""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.spatial.distance import cdist
from sklearn.preprocessing import normalize

from cvi_tune import ClusterSearch

from . import verdict
from .cache import Partitions, cached
from .mixed_peers import mixed_peer_choices
from .peers import peer_choices
from .rival_indices import dbcv, silhouette
from .suites import FAMILIES, LabelledSet, all_sets

OURS = "cvi-tune"
_CANDIDATE_CODE = ("cvi_tune/clusterers/*.py", "objectives/space/*.py")
_RIVAL_ROWS = 1000


def default_candidates(case: LabelledSet) -> Partitions:
    """Every distinct partition of a default search."""
    search = ClusterSearch(**case.options).fit(case.X)
    table = search.results_.drop_duplicates(["compactness", "separability"]).sort_index()
    return {
        f"{row.algorithm} {row.trial}": search.labels_for(row.trial).astype(np.int16)
        for row in table.itertuples()
    }


def _candidates(case: LabelledSet) -> Partitions:
    recipe = ("cvi_tune/recipe/*.py",) if isinstance(case.X, pd.DataFrame) else ()
    return cached(default_candidates, case, *_CANDIDATE_CODE, *recipe)


def rival_choices(case: LabelledSet) -> Partitions:
    """What other indices pick from the same candidates."""
    candidates = _candidates(case)
    X = normalize(case.X) if case.family == "text" else case.X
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


def measure(case: LabelledSet, with_rivals: bool) -> list[dict[str, object]]:
    warnings.filterwarnings("ignore", "Column|The choice")
    candidates = _candidates(case)
    search = ClusterSearch(candidates, **case.options).fit(case.X)
    choices = {OURS: search.labels_}
    if with_rivals and isinstance(case.X, pd.DataFrame):
        if case.family == "mixed":
            choices |= cached(mixed_peer_choices, case, "benchmarks/mixed_peers.py")
    elif with_rivals:
        code = (*_CANDIDATE_CODE, "objectives/paper/*.py", "benchmarks/rival_indices.py")
        choices |= cached(rival_choices, case, *code)
        choices |= cached(peer_choices, case, "benchmarks/peers.py")
    ari = {name: case.ari(labels) for name, labels in candidates.items()}
    choices["best on our front"] = candidates[max(search.front_["algorithm"], key=ari.__getitem__)]
    choices["best of our candidates"] = candidates[max(ari, key=ari.__getitem__)]
    return [
        {
            "family": case.family,
            "set": case.name,
            "method": method,
            "ari": case.ari(labels),
            "k": int(labels.max()) + 1,
            "exact k": case.has_k(labels),
            "structure": search.structure_,
        }
        for method, labels in choices.items()
    ]


def report(results: pd.DataFrame) -> None:
    ours = results[results["method"] == OURS].set_index("set")
    by_set = results.pivot_table("ari", "set", "method", sort=False).round(2)
    print(ours[["family", "k", "structure"]].join(by_set).to_string(), end="\n\n")
    for value, title in (("ari", "Mean ARI"), ("exact k", "Share of exact k")):
        summary = results.pivot_table(value, "method", "family", sort=False).astype(float)
        print(title, summary.round(3).to_string(), sep="\n", end="\n\n")
    solved = ours[ours["ari"] > 0.9]
    denied = solved.index[solved["structure"] == "none"].tolist()
    print(f'"none" on {len(denied)} of the {len(solved)} sets solved with ARI above 0.9:', denied)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--quick", action="store_true", help="no rivals and no structureless data")
    options = parser.parse_args()
    cases = [case for case in all_sets() if case.family in options.families]
    rows = Parallel(-1)(delayed(measure)(case, not options.quick) for case in cases)
    report(pd.DataFrame([row for group in rows for row in group]))
    if not options.quick:
        verdict.main()


if __name__ == "__main__":
    main()
