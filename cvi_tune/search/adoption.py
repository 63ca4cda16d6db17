"""The result of a study that the user ran. All further work is done on a copy of it."""

from dataclasses import replace
from typing import Any

from optuna import Study
from optuna.trial import TrialState

from ..clusterers.builtin import BUILTIN, DEFAULT_POOL, FOR_CATEGORIES
from ..clusterers.pool import takes_a_trial
from ..model.model import Model
from ..objectives import PaperGeometry
from ..points.cores import one_blas_thread
from ..points.sampling import DEFAULT_MAX_ROWS
from ..points.views import OWN
from ..result.lineage import Earlier
from ..result.partitions import Partitions
from ..result.result import Result
from ..sampler import PlanSampler
from ..selection import read_choice, stored_constraints
from ..study.creation import in_memory
from ..study.format import OUTLIERS, is_level, read_record, view_of
from ..study.hints import Hints
from ..study.options import SearchOptions
from ..study.record import differences, stored_options
from ..study.runner import Ending
from ..tables.recipe.options import TableOptions
from ..verdict.evidence import gather_evidence
from .engine import result_of
from .run import SearchRun
from .steering import with_stored_edit


def stored_arguments(study: Any, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that a study was run with, and over them the ``given`` ones."""
    if not isinstance(study, Study):
        raise TypeError(
            f"from_study takes an optuna.Study; got a {type(study).__name__}. Open a stored one "
            "with cvi_tune.load_study(storage, study_name)."
        )
    if not (record := read_record(study)):
        raise ValueError(
            f"No cvi_tune.Objective has scored study {study.study_name!r}. Run it with "
            "study.optimize(cvi_tune.Objective(X, suggest)) first."
        )
    options, (_, limits, _) = stored_options(study), stored_constraints(study)
    geometry = dict(record["geometry"])
    name = geometry.pop("name")
    unstored = {
        "sample_weight": options.pop("is_weighted", False),
        "metric": record["metric"].startswith("function "),
        "geometry": name not in ("valley", "paper"),
    }
    if lacking := [own for own, was_used in unstored.items() if was_used and own not in given]:
        raise ValueError(
            f"Study {study.study_name!r} was run with a {lacking[0]} of your own, which it cannot "
            f"store. Pass the same one: from_study(study, X, {lacking[0]}=...)."
        )
    # The record holds max_rows only where it made a sample.
    fitting = DEFAULT_MAX_ROWS if record["data"]["rows"] <= DEFAULT_MAX_ROWS else None
    arguments = {
        "algorithms": _builtin_algorithms(record["algorithms"]),
        "geometry": PaperGeometry(**geometry) if name == "paper" else name,
        "metric": record["metric"],
        "scale": record["scale"],
        "max_rows": record["max_rows"] or fitting,
        "k": limits.k and tuple(limits.k),
        "min_cluster_size": limits.min_cluster_size,
        "max_cluster_size": limits.max_cluster_size,
        "max_noise": limits.max_noise,
        "view": None if limits.view == OWN else limits.view,
    }
    return arguments | options | given


def _builtin_algorithms(described: dict[str, str]) -> list[str] | None:
    """The built-in algorithms that a record names, or None if they are the default ones."""
    names = [
        name
        for name, text in described.items()
        if name in BUILTIN and text == BUILTIN[name].describe()
    ]
    return None if tuple(names) in (DEFAULT_POOL, DEFAULT_POOL + FOR_CATEGORIES) else names


def adopted(
    study: Study, X: Any, table_options: TableOptions, options: SearchOptions, like: Model | None
) -> tuple[SearchRun, Result]:
    """A run on a copy of the study, and the result whose choice is that of ``select``."""
    study = in_memory(study, PlanSampler(), fails_unfinished=True)
    chosen = study.get_trials(deepcopy=False)[read_choice(study, options.selector).number]
    if takes_a_trial(options.algorithms):
        n_trials = options.n_trials or len(study.get_trials(deepcopy=False))
        options = replace(options, suggest=options.algorithms, n_trials=n_trials)
    options = replace(options, has_pool=options.has_pool and options.algorithms != [])
    run = SearchRun(X, table_options, options, Hints.of, record := read_record(study))
    found = differences(record, run.record)
    if chosen.user_attrs.get(OUTLIERS, 0) != run.problem.limits.n_outliers:
        found = found or ["the rows that min_cluster_size sets aside"]
    if found:
        raise ValueError(
            f"Study {study.study_name!r} differs from this call in {' and in '.join(found)}. Pass "
            "the table that it was run on. A study of release 1.0 or earlier also needs the "
            "options that it did not store, such as roles or min_cluster_size."
        )
    if "partition" not in chosen.user_attrs:
        raise ValueError(
            f"The study's best trial, {chosen.number}, was not scored by a cvi_tune.Objective, so "
            "it has no labels. Copy the other trials to a new study."
        )
    run.join(study)
    verdict, limits, hints = stored_constraints(study)
    edit, scored = limits.edit, study.get_trials(False, [TrialState.COMPLETE])
    kept = {name: vars(limits)[name] for name in ("algorithms", "earlier", "earlier_stays")}
    limits = replace(run.problem.limits, **kept)
    earlier = None if like is None else Earlier.of(like, run.own)
    run.problem = replace(run.problem, limits=limits, hints=hints)
    # Only the study of a search has levels, and none is added to any other.
    run.explores &= any(is_level(trial.user_attrs) for trial in scored)
    for view in dict.fromkeys(view_of(trial.user_attrs) for trial in scored):
        if view not in run.views:
            run.open_view(view)
    with one_blas_thread():
        run.evidence = gather_evidence(run.points, run.cache, lambda: False)
        if not verdict.is_final:
            own = run.evidence.verdict
            verdict = replace(verdict, name=own.name, provisional=own.provisional)
        choice, unaided = run.choose(verdict, hints), run.choose(verdict)
        result = result_of(
            run, choice, unaided, Partitions(run.points.row_map, earlier=earlier), Ending([], False)
        )
    run.store(result)
    return run, with_stored_edit(run, result, edit)
