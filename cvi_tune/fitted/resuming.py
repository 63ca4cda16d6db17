"""Which study of a storage a search resumes or begins."""

import contextlib
import time
from dataclasses import replace
from typing import Any

import optuna
from optuna.exceptions import DuplicatedStudyError
from optuna.samplers import BaseSampler

from ..clusterers.metrics import DEFAULT_METRIC
from ..output.files import storage_file
from ..points.dataset import Dataset
from ..study.claims import POLL_SECONDS
from ..study.creation import DEFAULT_STUDY_NAME, SUCCESSOR_SUFFIX, create_study, sampler_for
from ..study.format import METRIC_NAMES, SUBJECT
from ..study.options import SearchOptions
from ..study.record import Record, holder_of
from ..study.storage import open_storage
from ..study.subject import on_stored_rows

_SECONDS_TO_JOIN = 3.0


def stored_study(storage: Any, study_name: str | None) -> optuna.Study | None:
    """The study that a search would resume, which is the last successor, or None. It makes none."""
    file = storage_file(storage)
    opened = open_storage(storage) if file is None or file.exists() else None
    names = optuna.get_all_study_names(opened) if opened else []
    name = study_name or DEFAULT_STUDY_NAME
    if opened is None or name not in names:
        return None
    while name + SUCCESSOR_SUFFIX in names:
        name += SUCCESSOR_SUFFIX
    study = optuna.load_study(study_name=name, storage=opened)
    return holder_of(study)


def began_earlier(study: optuna.Study | None) -> bool:
    """Whether a study goes back to a release that took every table as it stands."""
    return bool(study and Record.read(study).subject.get("began_earlier"))


def with_metric(options: SearchOptions, storage: Any, study_name: str | None) -> SearchOptions:
    """The options with the distance that the user's estimators state, if the user gave none."""
    if options.metric is not None or options.algorithms is None:
        return options.judging_by(None)
    stored = stored_study(storage, study_name)
    record = stored and Record.read(stored)
    # An earlier release went by straight distances, and the same call must still open its study.
    if record and record.is_outdated and record.named_metric == DEFAULT_METRIC:
        return replace(options, metric=DEFAULT_METRIC)
    suggested = None
    if options.suggest:
        with contextlib.suppress(Exception):  # which the search's own trial will raise
            trial = create_study(sampler=sampler_for(options)).ask()
            suggested = options.suggested(trial)
    return options.judging_by(options.stated_by(suggested))


def resumable_study(
    storage: Any, study_name: str | None, dataset: Dataset
) -> tuple[str | None, optuna.Study | None]:
    """The name and the stored study of a search of some rows. None is the default name.

    Where the study of that name is of other data, the rows have a name of their own. That of an
    earlier release may only have read the same rows in another way, so it is kept, and refuses.
    """
    study = stored_study(storage, study_name)
    record = study and Record.read(study)
    data = record.subject.get("data") if record and not record.is_outdated else None
    # The successor of an earlier release's study may keep that one's scale.
    as_stored = on_stored_rows(record, dataset)[1] if record and data else dataset
    if study_name is None and data and data["fingerprint"] != as_stored.fingerprint:
        own_name = f"{DEFAULT_STUDY_NAME}-{dataset.fingerprint[:8]}"
        return resumable_study(storage, own_name, dataset)
    if study and len(study.directions) != len(METRIC_NAMES):
        others = "further objectives" if study.directions[1:] else "one objective"
        raise ValueError(
            f"Study {study.study_name!r} has {others}, and a search has two. Go on with your own "
            "objective, or use ClusterSearch.from_study(study, X)."
        )
    return study_name, study


def begin_study(
    storage: Any, study_name: str | None, dataset: Dataset, sampler: BaseSampler
) -> optuna.Study:
    """Make or open a search's study. Of searches that begin at once, one gets the default name."""
    if study_name is None:
        try:
            return create_study(storage=storage, sampler=sampler, load_if_exists=False)
        except DuplicatedStudyError:
            _wait_for_subject(create_study(storage=storage))
            study_name, _ = resumable_study(storage, None, dataset)
    return create_study(storage=storage, study_name=study_name, sampler=sampler)


def _wait_for_subject(study: optuna.Study) -> None:
    """Give the process that has just made a study the time to store what it is about."""
    deadline = time.monotonic() + _SECONDS_TO_JOIN
    while SUBJECT not in holder_of(study).user_attrs and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
