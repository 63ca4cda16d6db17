"""Free text, with and without a language model."""

import importlib.util
import json
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, TOPICS, ari, texts

from cvi_tune import ClusterSearch, load_model, read_table


@pytest.mark.parametrize("script", TOPICS)
def test_texts_are_clustered_and_named_by_their_words(cli, script):
    texts(script).to_csv("t.csv", index=False)
    facts = json.loads(cli("search", "t.csv", "--json", "--labels=l.csv", "--save=m.cvi")[1])
    labels = pd.read_csv("l.csv")["cluster"]
    assert ari(labels, GROUP) > 0.95
    for cluster in facts["profiles"]:
        topic = TOPICS[script].split(";")[np.bincount(GROUP[labels == cluster["cluster"]]).argmax()]
        assert set(cluster["name"].split(", ")) <= set(topic.split())
    assert np.array_equal(load_model("m.cvi").predict(texts(script)[:9]), labels[:9])


def test_text_and_other_columns_are_used_together_on_request(cli):
    table = texts("latin").assign(stars=np.random.default_rng(0).integers(1, 6, 240))
    table.loc[3, "note"] = None
    table.to_csv("t.csv", index=False)
    assert "--role note=text" in cli("search", "t.csv", "--trials=3")[1]
    assert ari(ClusterSearch(roles={"note": "text"}).fit_predict(table), GROUP) > 0.95
    with pytest.raises(ValueError, match="No column"):
        ClusterSearch().fit(pd.DataFrame({"name": [f"Ann Lee{'e' * row}" for row in range(30)]}))


def test_sentences_with_commas_are_one_column(tmp_path):
    lines = [text.replace(" ", ", ", row % 4) for row, text in enumerate(texts("latin")["note"])]
    (tmp_path / "t.csv").write_text("\n".join(["note", *lines]))
    assert read_table(tmp_path / "t.csv").data["note"].tolist() == lines


def test_a_text_model_says_what_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(ImportError, match=r"cvi-tune\[text\]"):
        ClusterSearch(text_model="not-installed").fit(texts("latin"))
    with pytest.raises(ValueError, match="needs a column of text"):
        ClusterSearch(text_model="not-installed").fit(np.eye(9))


@pytest.mark.integration
@pytest.mark.skipif(
    not importlib.util.find_spec("sentence_transformers"), reason="needs the extra 'text'"
)
def test_a_text_model_knows_words_that_the_table_lacks(cli):
    texts("latin").to_csv("t.csv", index=False)
    words = ("--text-model", "all-MiniLM-L6-v2", "--pick=k=3", "--save=m.cvi", "--labels=l.csv")
    assert cli("search", "t.csv", *words)[0] == 0
    labels = pd.read_csv("l.csv")["cluster"]
    model = load_model("m.cvi")
    assert ari(labels, GROUP) > 0.9
    new = pd.DataFrame({"note": ["the striker's penalty", "mortgage interest", "a stew recipe"]})
    assert model.predict(new).tolist() == labels[:3].tolist()
    assert np.array_equal(model.predict(texts("latin")[::-2]), labels[::-2])


def test_real_groups_of_texts_are_still_seen():
    assert ClusterSearch().fit(texts("latin")).verdict_ == "overlapping"
