"""Any number of batches is corrected, and a new one from its own rows, or else it is refused."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from helpers import ari

from cvi_tune import ClusterSearch, assign_file, load_model


def batches(n_batches, n_rows, seed, shares=None):
    """Three groups, in batches that are shuffled together and lie as far apart as they do."""
    rng = np.random.default_rng(seed)
    group = rng.choice(3, n_batches * n_rows, p=shares)
    batch = rng.permutation(len(group)) % n_batches
    cells = rng.normal(100 + 10 * np.eye(3)[group]) + rng.normal(0, 12, (n_batches, 3))[batch]
    sites = [f"s{seed}-{number}" for number in batch]
    return pd.DataFrame(cells, columns=list("abc")).assign(site=sites), group


def searched(frame):
    return ClusterSearch("kmeans", k=3, roles={"site": "batch"}).fit(frame)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return load_model(searched(batches(4, 90, 0)[0]).save(tmp_path_factory.mktemp("m") / "m.cvi"))


def test_every_one_of_many_batches_is_taken_out():
    frame, group = batches(130, 15, 0)
    assert ari(group, searched(frame).labels_) == 1


def test_batches_too_small_to_correct_are_refused():
    with pytest.raises(ValueError, match="300 rows in batches of under 5 rows"):
        searched(batches(100, 3, 0)[0])


@pytest.mark.parametrize("shares", [None, [0.8, 0.1, 0.1], [0.5, 0.5, 0]])
def test_a_new_batch_gets_the_searched_clusters(model, shares):
    old, new = batches(4, 90, 0), batches(3, 60, 1, shares)
    found = model.assign(pd.concat([old[0], new[0]]))
    assert ari(np.append(old[1], new[1]), found["cluster"]) == 1
    assert found["firmness"].min() > 0.9


def test_a_new_batch_is_corrected_alike_however_it_is_cut(model, tmp_path):
    frame = batches(2, 400, 1)[0].round(3)
    lazy = model.transform(dd.from_pandas(frame, 9)).compute(scheduler="sync")
    assert lazy.to_numpy() == pytest.approx(model.transform(frame), abs=1e-9)
    frame.to_csv(tmp_path / "new.csv", index=False)
    facts = assign_file(model, tmp_path / "new.csv", labels=tmp_path / "o.csv", block_bytes=900)
    assert np.array_equal(pd.read_csv(tmp_path / "o.csv")["cluster"], model.predict(frame))
    assert "each corrected from its own rows: s1-0, s1-1" in str(facts["table"])


@pytest.mark.parametrize(("n_rows", "shares"), [(1, None), (8, None), (90, [1, 0, 0])])
def test_a_new_batch_that_shows_no_shift_is_refused(model, tmp_path, n_rows, shares):
    frame = pd.concat([batches(1, n_rows, 1, shares)[0], batches(4, 90, 0)[0]])
    with pytest.raises(ValueError, match="did not see the batch 's1-0'"):
        model.predict(frame)
    frame.to_csv(tmp_path / "new.csv", index=False)
    with pytest.raises(ValueError, match=r"'s1-0'.* force=True"):
        assign_file(model, tmp_path / "new.csv")
    with pytest.warns(UserWarning, match="'s1-0'"):
        assign_file(model, tmp_path / "new.csv", labels=tmp_path / "o.csv", force=True)
    firmness = pd.read_csv(tmp_path / "o.csv")["firmness"]
    assert np.flatnonzero(firmness.isna()).tolist() == list(range(n_rows))
