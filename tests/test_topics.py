"""A search as BERTopic's clusterer, with the real library and a real model."""

import itertools

import pytest
from helpers import ari

from cvi_tune import ClusterSearch

pytestmark = pytest.mark.integration
MODEL = "sentence-transformers/all-MiniLM-L6-v2"
TOPICS = {
    "Simmer the stew with salt.": "bread soup garlic butter oven pasta sauce",
    "The keeper saved a free kick.": "goal striker league coach penalty stadium referee",
    "The probe flew past Saturn.": "orbit rocket comet telescope planet galaxy asteroid",
}


def test_bertopic_fits_transforms_saves_and_loads(tmp_path):
    bertopic = pytest.importorskip("bertopic", reason="see examples/requirements.txt")
    notes = [
        " ".join(w) for words in TOPICS.values() for w in itertools.combinations(words.split(), 4)
    ]
    model = bertopic.BERTopic(embedding_model=MODEL, hdbscan_model=ClusterSearch())
    model.umap_model.set_params(random_state=0, n_jobs=1)
    topics, _ = model.fit_transform(notes)
    assert ari([note // 35 for note in range(105)], topics) == 1

    model.save(str(tmp_path / "model.pickle"))
    model.save(str(tmp_path / "model"), "safetensors", save_embedding_model=MODEL)
    for each in (model, *(model.load(str(path)) for path in tmp_path.iterdir())):
        assert list(each.transform(list(TOPICS))[0]) == topics[::35]
