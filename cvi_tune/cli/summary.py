"""A result as one JSON object. The terminal shows the same facts."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Scores
from ..search import ClusterSearch
from ..stability import Stability

Facts = dict[str, Any]
SCORES = ("compactness", "separability", "t")


def search_facts(search: ClusterSearch, stability: Stability | None) -> Facts:
    choice = search._choice
    facts = {
        "summary": choice.headline(),
        "n_clusters": search.n_clusters_,
        **{name: choice.row[name] for name in ("algorithm", "params", *SCORES)},
        "sizes": np.bincount(search.labels_[search.labels_ >= 0]).tolist(),
        "roles": search.columns_["role"].to_dict(),
        "noise_rows": int((search.labels_ < 0).sum()),
        "structure": search.structure_,
        "geometry": choice.geometry,
        "complete": search.complete_,
        "n_sampled": choice.n_sampled,
        "k_range": list(search.k_range_),
        "trial": choice.trial.number,
        "alternatives": _records(search.alternatives_),
        "front": _records(choice.distinct_front),
    }
    if stability is not None:
        facts["stability"] = {
            "mean_jaccard": stability.mean_jaccard,
            "jaccard": stability.jaccard.tolist(),
            "same_k": stability.same_k,
            "ks": stability.ks.tolist(),
        }
    return facts


def score_facts(scores: Scores, geometry: str) -> Facts:
    detail = {
        "cluster": scores.clusters.tolist(),
        "rows": scores.sizes,
        "compactness": scores.cluster_compactness,
        "separability": scores.cluster_separability,
    }
    return {
        **{name: getattr(scores, name) for name in ("n_clusters", *SCORES)},
        "geometry": geometry,
        "clusters": pd.DataFrame(detail).to_dict("records"),
    }


def _records(table: pd.DataFrame) -> list[Facts]:
    return list(table[["algorithm", "k", *SCORES, "trial"]].to_dict("records"))


def as_json(facts: Facts) -> str:
    return json.dumps(_finite(facts), allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
