"""The paper's A1 experiment: k-means for k = 17..23, in the paper's geometry.

Usage: python paper_a1.py [PATH]. PATH is A1 as rows of numbers, gzipped or not. Without it, the
data are generated in A1's shape: 3,000 points in 20 round clusters.
"""

import sys

import numpy as np
from sklearn.datasets import make_blobs

from cvi_tune import ClusterSearch
from cvi_tune.objectives import PaperGeometry

if len(sys.argv) > 1:
    X = np.loadtxt(sys.argv[1])
else:
    centres = [(6 * column + 3 * (row % 2), 5.5 * row) for row in range(4) for column in range(5)]
    X, _ = make_blobs(3000, centers=centres, random_state=0)

geometry = PaperGeometry(epsilon=1e-4, eta=None)  # as in the paper's tables
search = ClusterSearch("kmeans", k=(17, 23), geometry=geometry).fit(X)

table = search.results_.sort_values("k")[["k", "compactness", "separability", "t"]]
print(table.round(4).to_string(index=False))
print(f"{search.n_clusters_} clusters")
