"""Find topics in text, from a sparse TF-IDF matrix with the cosine metric."""

import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer

from cvi_tune import ClusterSearch

# Generated notes stand in for your documents.
COMMON = "today new people week report long good first time plan"
TOPICS = [
    "oven flour butter recipe simmer garlic sauce dough roast salt",
    "goal match league coach striker season penalty stadium score team",
    "orbit rocket planet launch telescope comet lunar probe gravity star",
    "loan interest bank budget tax market shares profit debt price",
]
rng = np.random.default_rng(0)
notes = [" ".join(rng.choice(f"{TOPICS[i % 4]} {COMMON}".split(), 25)) for i in range(240)]

vectorizer = TfidfVectorizer()
X = vectorizer.fit_transform(notes)
search = ClusterSearch(metric="cosine").fit(X)

print(f"{search.n_clusters_} clusters")
words = vectorizer.get_feature_names_out()
for cluster, centre in enumerate(search.best_estimator_.cluster_centers_):
    print(cluster, *words[np.argsort(-centre)[:4]])
