"""Use the score in scikit-learn's GridSearchCV."""

import numpy as np
from sklearn.cluster import AgglomerativeClustering
from sklearn.datasets import make_blobs
from sklearn.model_selection import GridSearchCV

from cvi_tune import cvi_scorer

X, _ = make_blobs(400, centers=[[0, 0], [9, 0], [0, 9], [9, 9]], random_state=0)
rows = np.arange(len(X))  # there are no labels to hold out, so fit and score on all rows

grid = {"n_clusters": range(1, 8), "linkage": ["ward", "complete"]}
search = GridSearchCV(AgglomerativeClustering(), grid, scoring=cvi_scorer, cv=[(rows, rows)]).fit(X)
print(f"{search.best_params_['n_clusters']} clusters, score {search.best_score_:.3f}")
