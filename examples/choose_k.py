"""Choose the number of clusters and the algorithm for the wine data."""

from sklearn.datasets import load_wine

from cvi_tune import ClusterSearch

X = load_wine(as_frame=True).data
search = ClusterSearch(scale="standard", random_state=0).fit(X)

print(f"{search.n_clusters_} clusters:", search.best_params_)
print(search.front_[["algorithm", "k", "compactness", "separability", "t"]])
search.plot().figure.savefig("decision-space.png")
