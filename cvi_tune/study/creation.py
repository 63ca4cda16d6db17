"""Making and opening studies."""

import copy
import warnings
from typing import Any

import optuna
from optuna.exceptions import ExperimentalWarning
from optuna.samplers import BaseSampler, BruteForceSampler
from optuna.storages import InMemoryStorage
from optuna.trial import TrialState

from ..sampler import FrontSampler, SweepSampler
from .format import METRIC_NAMES, PREDECESSOR, store_changes
from .joining import check_directions, name_objectives
from .options import SearchOptions
from .optuna_internals import copyable, without_info_messages
from .record import Record, holder_of
from .storage import open_storage

DEFAULT_STUDY_NAME = "cvi-tune"
SUCCESSOR_SUFFIX = " (continued)"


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
        Whether to resume a stored study of that name. If False, that is an error. A study of an
        earlier release is never written to: you get its successor, whose name ends in
        " (continued)", and which starts from its partitions.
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
    opened = open_storage(storage)
    if opened is not None:
        study_name = study_name or DEFAULT_STUDY_NAME
    options: dict[str, Any] = {"storage": opened, "sampler": sampler or SweepSampler(seed=seed)}
    with without_info_messages():
        study = optuna.create_study(
            study_name=study_name,
            directions=["maximize", "maximize", *extra.values()],
            load_if_exists=load_if_exists,
            **options,
        )
        check_directions(study)
        while Record.read(study).is_outdated and holder_of(study) is study:
            earlier = study
            study = optuna.create_study(
                study_name=earlier.study_name + SUCCESSOR_SUFFIX,
                directions=earlier.directions,
                load_if_exists=True,
                **options,
            )
            store_changes(study, {PREDECESSOR: {"name": earlier.study_name}})
    name_objectives(study, list(extra))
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
    study = optuna.load_study(study_name=study_name, storage=opened, sampler=SweepSampler(seed=0))
    Record.read(study)  # which refuses a later format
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
    name_objectives(twin, (study.metric_names or [])[len(METRIC_NAMES) :])
    return twin


def sampler_for(options: SearchOptions) -> BaseSampler:
    """A new sampler for a search with these options."""
    seed = options.random_state
    if options.sampler is not None:
        return copy.deepcopy(copyable(options.sampler))  # so that a second fit starts afresh
    if options.suggest and options.exhaustive:
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            return BruteForceSampler(seed)
    is_default = options.algorithms is None and options.geometry.name == "valley"
    if options.suggest or (is_default and not options.exhaustive):
        return FrontSampler(seed)
    return SweepSampler(seed)
