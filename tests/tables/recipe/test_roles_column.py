"""Columns and their reasons, as a model stores them."""

import pandas as pd
import pytest
from helpers import ROOT

from cvi_tune import load_model
from cvi_tune.model.file import _encoded, _stored_reason
from cvi_tune.tables.roles.column import Reason
from cvi_tune.tables.roles.unused import Ignored


@pytest.mark.parametrize("name", ["2-log", "2-kinds", "3-log", "3-kinds"])
def test_a_stored_model_of_these_kinds_labels_as_it_did(name):
    """The fixtures were written when the roles were new. Never regenerate them."""
    table = pd.read_csv(stem := ROOT / f"tests/fixtures/model-{name}.csv")
    found = load_model(stem.with_suffix(".cvi")).assign(table)
    assert found["cluster"].tolist() == table["cluster"].tolist()
    assert found["firmness"].tolist() == pytest.approx(table["firmness"].tolist(), abs=0.002)


def test_a_stored_models_reasons_load_into_the_enum():
    recipe = load_model(ROOT / "tests/fixtures/model-2-log.cvi").recipe
    assert (recipe.columns[0].why, recipe.columns[0].detail) == (Reason.CUSTOMER, recipe.log.noun)
    assert {column.why for column in recipe.columns} <= set(Reason) - {Reason.OTHER}


@pytest.mark.parametrize("why", Reason)
def test_every_reason_comes_back_from_its_stored_words(why):
    detail = "12 {x}" if "{}" in why.value else ""
    stored = _encoded(Ignored("a", why, detail), [])["fields"]
    assert "detail" not in stored
    assert _stored_reason(stored["why"]) == {"why": why, "detail": detail}
