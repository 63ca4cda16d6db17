"""BERTopic with a search as its clusterer, beside its own default. Needs bertopic."""

import warnings

import numpy as np
import pandas as pd
from bertopic import BERTopic
from bertopic.dimensionality import BaseDimensionalityReduction
from umap import UMAP

from cvi_tune import ClusterSearch

from .suites import LabelledSet, data_folder, kinds


def measure(case: LabelledSet, texts: list[str]) -> dict[str, object]:
    """The embeddings are the data's own, and UMAP has BERTopic's settings and a seed."""
    reduced = UMAP(15, 5, min_dist=0.0, metric="cosine", random_state=0).fit_transform(case.X)
    setups = {
        "BERTopic's default": (reduced, None),
        "search after UMAP": (reduced, ClusterSearch()),
        "search with no UMAP": (case.X, ClusterSearch(metric="cosine")),
    }
    row: dict[str, object] = {"set": case.name}
    for name, (points, clusterer) in setups.items():
        model = BERTopic(umap_model=BaseDimensionalityReduction(), hdbscan_model=clusterer)
        row[name] = case.ari(np.array(model.fit_transform(texts, points)[0]))
    return row


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for case in kinds():
        path = data_folder() / "kinds" / f"{case.name}.csv"
        if case.family == "text" and path.exists():
            rows.append(measure(case, pd.read_csv(path)["text"].astype(str).tolist()))
    table = pd.DataFrame(rows).set_index("set")
    table.loc["mean"] = table.mean()
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
