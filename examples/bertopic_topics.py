"""Let BERTopic's topics be chosen by a search. Needs bertopic, and downloads a small model."""

import itertools

from bertopic import BERTopic
from umap import UMAP

from cvi_tune import ClusterSearch

# Generated notes stand in for your documents.
TOPICS = [
    "bread soup garlic butter oven pasta sauce",
    "goal striker league coach penalty stadium referee",
    "orbit rocket comet telescope planet galaxy asteroid",
]
notes = [" ".join(words) for topic in TOPICS for words in itertools.combinations(topic.split(), 4)]

model = BERTopic(
    embedding_model="sentence-transformers/all-MiniLM-L6-v2",
    umap_model=UMAP(n_components=5, min_dist=0.0, metric="cosine", random_state=0, n_jobs=1),
    hdbscan_model=ClusterSearch(),
)
topics, _ = model.fit_transform(notes)
print(f"{model.hdbscan_model.n_clusters_} clusters")
print(model.get_topic_info()[["Count", "Name"]])

model.save("topics.pickle")
new_topics, _ = BERTopic.load("topics.pickle").transform(["The probe flew past Saturn."])
print("The new note is about", model.topic_labels_[new_topics[0]])
