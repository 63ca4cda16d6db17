"""Counts, texts and curves as their users have them, beside the usual preparation of each.

The peers for counts and embeddings need examples/requirements.txt.
"""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import silhouette_score
from sklearn.preprocessing import normalize

from cvi_tune import ClusterSearch

from .suites import LabelledSet, data_folder

TEXT_MODEL = "all-MiniLM-L6-v2"
Labellings = dict[str, NDArray]


def labelled(family: str, name: str, X: object, classes: object) -> LabelledSet:
    return LabelledSet(family, f"{family}/{name}", X, [pd.factorize(classes)[0] + 1])


def wide_sets() -> Iterator[LabelledSet]:
    for path in sorted((data_folder() / "more/wide").glob("*.npz")):
        yield labelled(
            "wide", path.stem, sparse.load_npz(path), np.load(path.with_suffix(".y.npy"))
        )


def table_sets(family: str) -> Iterator[LabelledSet]:
    for path in sorted((data_folder() / "more" / family).glob("*.csv")):
        table = pd.read_csv(path)
        yield labelled(family, path.stem, table, table.pop("class"))


def other_texts() -> Iterator[LabelledSet]:
    for path in sorted((data_folder() / "kinds/text").glob("*.csv")):
        with np.load(path.with_suffix(".npz")) as stored:
            yield labelled("other texts", path.stem, pd.read_csv(path)[["text"]], stored["y"])


def scanpy_components(counts: sparse.spmatrix) -> NDArray:
    """As in its tutorial: 10,000 a row, logs, 2,000 variable genes, scaled, 50 components."""
    import scanpy as sc

    cells = sc.AnnData(sparse.csr_matrix(counts, dtype=np.float32, copy=True))
    sc.pp.filter_genes(cells, min_cells=3)
    sc.pp.normalize_total(cells, target_sum=1e4)
    sc.pp.log1p(cells)
    sc.pp.highly_variable_genes(cells, n_top_genes=2000, subset=True)
    sc.pp.scale(cells, max_value=10)
    sc.pp.pca(cells, n_comps=50)
    return cells.obsm["X_pca"]


def by_silhouette(X: NDArray) -> NDArray:
    top = min(60, max(10, int(len(X) ** 0.5)))
    fits = (KMeans(k, n_init=3, random_state=0).fit_predict(X) for k in range(2, top + 1))
    return max(fits, key=lambda labels: silhouette_score(X, labels))


def of_wide(case: LabelledSet) -> Labellings:
    search = ClusterSearch(scale="auto").fit(case.X)
    found = {"cvi-tune": search.labels_, "as it is": ClusterSearch().fit(case.X).labels_}
    if "count" in set(search.columns_["role"]):
        found["scanpy, then a search"] = ClusterSearch().fit(scanpy_components(case.X)).labels_
    return found


def of_texts(case: LabelledSet) -> Labellings:
    words = TfidfVectorizer(min_df=2, sublinear_tf=True).fit_transform(case.X["text"].astype(str))
    reduced = normalize(TruncatedSVD(50, random_state=0).fit_transform(words))
    return {
        "cvi-tune": ClusterSearch().fit(case.X).labels_,
        "TF-IDF, SVD, k-means": by_silhouette(reduced),
    }


def of_embedded_texts(case: LabelledSet) -> Labellings:
    from bertopic import BERTopic
    from sentence_transformers import SentenceTransformer
    from umap import UMAP

    texts = case.X["text"].astype(str).tolist()
    embeddings = SentenceTransformer(TEXT_MODEL).encode(texts)
    seeded = UMAP(15, 5, min_dist=0.0, metric="cosine", random_state=0)
    return {
        "cvi-tune": ClusterSearch(text_model=TEXT_MODEL).fit(case.X).labels_,
        "BERTopic": np.array(BERTopic(umap_model=seeded).fit_transform(texts, embeddings)[0]),
    }


def of_curves(case: LabelledSet) -> Labellings:
    return {
        "cvi-tune": ClusterSearch(scale="auto").fit(case.X).labels_,
        "as measurements": ClusterSearch(scale="standard").fit(case.X).labels_,
        "k-means": by_silhouette(case.X.to_numpy()),
    }


PARTS = {
    "wide": (wide_sets, of_wide),
    "texts": (lambda: table_sets("texts"), of_texts),
    "other-texts": (other_texts, of_texts),
    "embedded": (lambda: table_sets("texts"), of_embedded_texts),
    "curves": (lambda: table_sets("curves"), of_curves),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    warnings.simplefilter("ignore")
    for part in parser.parse_args().only:
        sets, methods = PARTS[part]
        rows = {case.name: {n: case.ari(y) for n, y in methods(case).items()} for case in sets()}
        table = pd.DataFrame(rows).T
        table.loc["mean"] = table.mean()
        print(f"\n{part}\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
