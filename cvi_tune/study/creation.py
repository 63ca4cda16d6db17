"""Making and opening studies."""

import copy
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import optuna
from optuna.exceptions import ExperimentalWarning
from optuna.samplers import BaseSampler, BruteForceSampler
from optuna.storages import InMemoryStorage
from optuna.trial import TrialState

from ..sampler import FrontSampler, PlanSampler
from .format import METRIC_NAMES, read_record
from .options import SearchOptions
from .optuna_internals import copyable, without_info_messages
from .storage import open_storage, storage_file

DEFAULT_STUDY_NAME = "cvi-tune"


def create_study(
    *,
    storage: Any = None,
    study_name: str | None = None,
    sampler: BaseSampler | None = None,
    load_if_exists: bool = True,
    extra_objectives: dict[str, str] | None = None,
    seed: int | None = 0,
) -> optuna.Study:
    """An Optuna study that maximises compactness and separability.

    Parameters
    ----------
    storage : database URL, path or Optuna storage, optional
        A path that ends in .db, .sqlite or .sqlite3 is SQLite, and any other is a journal file.
    study_name : str, optional
        In a storage, the default is "cvi-tune", so that the same call resumes the same study.
    sampler : Optuna sampler, optional
        The default tries each setting of an Objective's algorithms once, then stops. With a
        ``suggest`` function of your own it is TPE.
    load_if_exists : bool
        Whether to resume a stored study of that name. If False, that is an error.
    extra_objectives : dict of name to "maximize" or "minimize", optional
        Further values that your objective function returns after (C, s).
    seed : int, optional
        Of the default sampler.

    Returns
    -------
    optuna.Study
        With its objectives named.

    Examples
    --------
    >>> from cvi_tune import create_study
    >>> create_study().metric_names
    ['compactness', 'separability']
    """
    extra: dict[str, Any] = extra_objectives or {}
    with without_info_messages():
        study = optuna.create_study(
            storage=open_storage(storage),
            study_name=study_name or (None if storage is None else DEFAULT_STUDY_NAME),
            sampler=sampler or PlanSampler(seed=seed),
            directions=["maximize", "maximize", *extra.values()],
            load_if_exists=load_if_exists,
        )
    read_record(study)
    prepare_study(study, list(extra))
    return study


def load_study(storage: Any, study_name: str = DEFAULT_STUDY_NAME) -> optuna.Study:
    """Open a stored study, without writing to it.

    Parameters
    ----------
    storage : database URL, path or Optuna storage
        As in :func:`create_study`.
    study_name : str
        Its name in the storage.

    Returns
    -------
    optuna.Study
        For :func:`results`, :func:`select` and the plots, which need no data.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, load_study, select
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> search = ClusterSearch("kmeans", storage="study.journal").fit(X)
    >>> select(load_study("study.journal")).user_attrs["k"]
    3
    """
    opened = open_storage(storage, must_exist=True)
    names = optuna.get_all_study_names(opened) if opened else []
    if opened is None or study_name not in names:
        raise ValueError(f"The storage has no study named {study_name!r}. It has {names}.")
    study = optuna.load_study(study_name=study_name, storage=opened, sampler=PlanSampler(seed=0))
    read_record(study)
    return study


def in_memory(
    study: optuna.Study, sampler: BaseSampler, fails_unfinished: bool = False
) -> optuna.Study:
    """Copy a study into memory, where it needs no storage, and so holds no password."""
    storage = InMemoryStorage()
    with without_info_messages():
        study_id = storage.create_new_study(study.directions, study.study_name)
    for trial in study.get_trials(deepcopy=False):
        trial_id = storage.create_new_trial(study_id, trial)
        if fails_unfinished and not trial.state.is_finished():
            storage.set_trial_state_values(trial_id, TrialState.FAIL)
    twin = optuna.load_study(study_name=study.study_name, storage=storage, sampler=sampler)
    for key, value in study.user_attrs.items():
        twin.set_user_attr(key, value)
    prepare_study(twin, (study.metric_names or [])[len(METRIC_NAMES) :])
    return twin


class StudySource:
    """A search's study, which is made only on first use, so that bad input leaves none behind."""

    def __init__(
        self, options: SearchOptions, storage: Any = None, name: str | None = None
    ) -> None:
        self.options, self._storage, self._name = options, storage, name

    @cached_property
    def record(self) -> dict[str, Any]:
        """The record of the study that would be resumed, or an empty dict."""
        storage, name = self._storage, self._name or DEFAULT_STUDY_NAME
        file = storage_file(storage) if isinstance(storage, str | os.PathLike) else None
        opened = open_storage(storage) if file is None or file.exists() else None
        if opened is None or name not in optuna.get_all_study_names(opened):
            return {}
        return read_record(optuna.load_study(study_name=name, storage=opened))

    @cached_property
    def study(self) -> optuna.Study:
        where = {"storage": self._storage, "study_name": self._name}
        study = create_study(
            **where, sampler=_sampler_for(self.options), seed=self.options.random_state
        )
        if len(study.directions) > len(METRIC_NAMES):
            raise ValueError(
                f"Study {study.study_name!r} has further objectives, which a search cannot "
                "measure. Go on with your own objective, or use ClusterSearch.from_study(study, X)."
            )
        return study


def _sampler_for(options: SearchOptions) -> BaseSampler | None:
    """The sampler of a search, or None for the one that tries every setting."""
    if options.sampler is not None:
        return copy.deepcopy(copyable(options.sampler))  # so that a second fit starts afresh
    if options.suggest and options.exhaustive:
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            return BruteForceSampler(options.random_state)
    if options.suggest:
        return FrontSampler(options.random_state)
    is_default = options.algorithms is None and options.geometry.name == "valley"
    return FrontSampler() if is_default and not options.exhaustive else None


def prepare_study(study: optuna.Study, extra_names: Sequence[str] = ()) -> None:
    """Check the study's directions, and name its objectives if they have no names."""
    if [direction.name for direction in study.directions[:2]] != ["MAXIMIZE"] * 2:
        raise ValueError(
            f"Study {study.study_name!r} must maximise its first two objectives. Make it with "
            "cvi_tune.create_study() or optuna.create_study(directions=objective.directions)."
        )
    if study.metric_names is None:
        unnamed = [f"objective_{n}" for n in range(2 + len(extra_names), len(study.directions))]
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            study.set_metric_names([*METRIC_NAMES, *extra_names, *unnamed])
