"""An output holds what it needs, and no more."""

import json
import pickle
import uuid
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import blobs
from kmodes.kmodes import KModes

from cvi_tune import ClusterSearch

N = 90


def letters(rng, alphabet, length):
    return ["".join(rng.choice(list(alphabet), length)) for _ in range(N)]


def card(rng):
    digits = [4, *rng.integers(0, 10, 14)]
    total = sum(sum(divmod(d * (2 - at % 2), 10)) for at, d in enumerate(digits))
    return "".join(map(str, [*digits, -total % 10]))


SECRETS = {
    "contact": lambda rng: [f"{word}@example.org" for word in letters(rng, "abcdefgh", 9)],
    "ref": lambda rng: [card(rng) for _ in range(N)],
    "payer": lambda rng: [int(card(rng)) for _ in range(N)],
    "account_no": lambda rng: rng.integers(10**8, 10**9, N).tolist(),
    "payee": lambda rng: [f"DE89{digits}" for digits in letters(rng, "0123456789", 18)],
    "session": lambda rng: letters(rng, "abcdefXYZ0123456789", 24),
    "visit": lambda rng: [str(uuid.UUID(bytes=rng.bytes(16))) for _ in range(N)],
    "password": lambda rng: letters(rng, "aeiklmnost", 10),
}


def outputs_of(search, folder):
    def unzipped(path):
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))

    return {
        "page": search.report(folder / "r.html").read_bytes(),
        "json": json.dumps(search.summary(), default=str).encode(),
        "workbook": unzipped(search.save_profile(folder / "p.xlsx")),
        "profile": search.save_profile(folder / "p.csv").read_bytes(),
        "model": unzipped(search.save(folder / "m.cvi")),
        "pickle": pickle.dumps(search),
    }


def holding(outputs, cells):
    """The outputs that hold any of some cells, as text or as a number."""
    forms = [str(cell).encode() for cell in cells]
    forms += [
        kind(c).tobytes() for c in cells if isinstance(c, int) for kind in (np.int64, np.float64)
    ]
    return {name for name, content in outputs.items() if any(form in content for form in forms)}


@pytest.mark.parametrize("place", ["column", "index", "by", "category"])
@pytest.mark.parametrize("name", SECRETS)
def test_no_output_holds_a_secret_wherever_it_stands(name, place, tmp_path):
    rng = np.random.default_rng(len(name))
    table = pd.DataFrame(blobs(N)[0].round(2), columns=["spend", "visits"])
    table[name] = cells = SECRETS[name](rng)
    if place == "index":
        table = table.set_index(name)
    elif place == "by":
        table = pd.concat([table] * 3, ignore_index=True)
        table["spend"] += rng.normal(size=3 * N)
    elif place == "category":
        table[name] = cells[:15] * 6
    search = ClusterSearch("kmeans", k=3, by=name if place == "by" else None).fit(table)
    assert holding(outputs_of(search, tmp_path), cells) == set()


@pytest.mark.parametrize("algorithm", ["kmeans", lambda: KModes(n_init=1)], ids=["ours", "yours"])
def test_only_the_page_holds_a_column_that_was_left_out_and_only_one(algorithm, tmp_path):
    rng = np.random.default_rng(0)
    X, labels = blobs(N)
    table = pd.DataFrame(X.round(2), columns=["spend", "visits"])
    table["plan"] = np.array(["planbasic", "planplus", "planfamily"])[labels]
    for name in ("shop name", "owner", "licence"):
        table[name] = letters(rng, "aeiklmnost", 11)
    table["comment"] = [f"the shop {word} was very good to us today" for word in table["owner"]]
    algorithm = algorithm() if callable(algorithm) else algorithm
    search = ClusterSearch(algorithm, k=3, roles={"comment": "ignore"}).fit(table)
    outputs = outputs_of(search, tmp_path)
    assert holding(outputs, table["plan"]) == set(outputs)
    assert holding(outputs, table["shop name"]) == {"page"}
    assert holding(outputs, [*table["owner"], *table["licence"]]) == set()
    again = pickle.loads(outputs["pickle"])
    assert holding(outputs_of(again, tmp_path), table["shop name"]) == set()


def test_to_describe_a_column_is_to_ask_for_it(tmp_path):
    table = pd.DataFrame(blobs(N)[0], columns=["spend", "visits"])
    table["agent"] = [f"agent{row % 3}@example.org" for row in range(N)]
    search = ClusterSearch("kmeans", k=3, roles={"agent": "describe"}).fit(table)
    assert holding(outputs_of(search, tmp_path), table["agent"]) >= {"page", "json", "workbook"}


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("card", ["visa", "debit"] * 45),
        ("emails", [0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610] * 6),
        ("kind", ["Donaudampfschifffahrt", "internationalisation", "ELECTROCARDIOGRAPHY"] * 30),
        ("revenue", np.random.default_rng(0).integers(10**12, 10**14, N)),
    ],
)
def test_what_only_looks_secret_is_clustered_on(name, cells):
    table = pd.DataFrame(blobs(N)[0], columns=["spend", "visits"]).assign(**{name: cells})
    assert ClusterSearch("kmeans", k=3).fit(table).columns_["role"][name] != "ignore"
