"""Steer the search of the iris flowers: by a few known rows, and by answering questions."""

import numpy as np
from sklearn.datasets import load_iris

from cvi_tune import ClusterSearch

iris = load_iris(as_frame=True)
species = iris.target_names[iris.target]

search = ClusterSearch().fit(iris.data)
print(f"Unaided: {search.n_clusters_} clusters")

for _ in range(3):
    for a, b in search.questions(1):  # here the species answer; in earnest you would
        search.steer(**{"together" if species[a] == species[b] else "apart": [(a, b)]})
print(f"After three questions: {search.n_clusters_} clusters")

known = np.where(np.arange(len(species)) % 10 == 0, species, None)
search.steer(known=known)
print(search.profile()[["name", "size", "rule"]], *search.notes_, sep="\n")
