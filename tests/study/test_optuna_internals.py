"""What cvi-tune assumes of Optuna's private state. A failure here means that Optuna changed it."""

import ast
import logging

import optuna
import pytest
from helpers import ROOT
from optuna.storages import JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend

from cvi_tune.study import optuna_internals as internals

CHANGED = "Optuna has changed its private state: mend optuna_internals.py"


def test_a_study_can_be_stopped_outside_optimize():
    study = optuna.create_study()
    with internals.stoppable(study):
        assert not internals.was_asked_to_stop(study), CHANGED
        study.stop()
        assert internals.was_asked_to_stop(study), CHANGED
        assert not internals.was_asked_to_stop(study), CHANGED
    with pytest.raises(RuntimeError):
        study.stop()


def test_a_storage_shows_its_backend(tmp_path):
    backend, database = JournalFileBackend(str(tmp_path / "s.log")), RDBStorage("sqlite://")
    assert internals.backend_of(JournalStorage(backend)) is backend, CHANGED
    assert internals.backend_of(optuna.storages.get_storage(database)) is database, CHANGED


def test_each_storage_can_be_kept_quiet(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("optuna"), "propagate", True)
    caplog.set_level(logging.INFO, "optuna")
    journal = JournalStorage(JournalFileBackend(str(tmp_path / "s.log")))
    with internals.without_info_messages():
        for storage in (None, journal, journal, RDBStorage("sqlite://")):
            optuna.create_study(storage=storage, study_name="s", load_if_exists=True)
    assert caplog.messages == [], CHANGED
    optuna.create_study()
    assert "A new study" in caplog.text


def test_no_other_module_touches_private_state():
    owners = {"study", "storage", "sampler", "trial"}
    touching = {
        path.name
        for path in (ROOT / "cvi_tune").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and ast.unparse(node.value).split(".")[-1].strip("_") in owners
    }
    assert touching == {"optuna_internals.py"}
