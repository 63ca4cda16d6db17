"""What a stored study says of the search that it came from."""

from typing import Any

from optuna import Study
from optuna.trial import TrialState

from ..clusterers.builtin import BUILTIN, DEFAULT_POOL, FOR_CATEGORIES
from ..objectives import PaperGeometry
from ..points.sampling import DEFAULT_MAX_ROWS
from ..points.views import OWN
from ..study.creation import in_memory, sampler_for
from ..study.format import ADDED
from ..study.options import SearchOptions
from ..study.problem import Problem
from ..study.record import Record
from ..study.runner import Runner
from ..study.subject import stored_options

# A default range of k follows the number of distinct points, which another recipe may change.
_NEARLY_THE_TOP = 0.9


def stored_arguments(record: Record, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that a study was run with, and over them the ``given`` ones."""
    subject = record.subject
    if not subject:
        raise ValueError(
            f"No cvi_tune.Objective has scored study {record.name!r}. Run it with "
            "study.optimize(cvi_tune.Objective(X, suggest)) first."
        )
    options = stored_options(record)
    geometry = dict(subject["geometry"])
    geometry_name = geometry.pop("name")
    was_used = {
        "sample_weight": options.pop("is_weighted", False),
        "metric": subject["metric"].startswith("function "),
        "geometry": geometry_name not in ("valley", "paper"),
    }
    for name in was_used:
        if was_used[name] and name not in given:
            raise ValueError(
                f"Study {record.name!r} was run with a {name} of your own, which it cannot store. "
                f"Pass the same one: from_study(study, X, {name}=...)."
            )
    limits = record.constraints.limits
    view = record.constraints.view
    # The subject holds max_rows only where it made a sample.
    enough_rows = DEFAULT_MAX_ROWS if subject["data"]["rows"] <= DEFAULT_MAX_ROWS else None
    arguments = {
        "algorithms": _builtin_algorithms(subject["algorithms"]),
        "geometry": PaperGeometry(**geometry) if geometry_name == "paper" else geometry_name,
        "metric": subject["metric"],
        "scale": subject["scale"],
        "max_rows": subject["max_rows"] or enough_rows,
        "k": limits.k,
        "min_cluster_size": limits.min_cluster_size,
        "max_cluster_size": limits.max_cluster_size,
        "max_noise": limits.max_noise,
        "view": None if view == OWN else view,
    }
    return arguments | options | given


def _builtin_algorithms(described: dict[str, str]) -> list[str] | None:
    """The built-in algorithms that a study names, or None if they are the default ones."""
    names = [name for name, text in described.items() if name in BUILTIN and text == "built-in"]
    return None if tuple(names) in (DEFAULT_POOL, DEFAULT_POOL + FOR_CATEGORIES) else names


def asks_nothing_new(
    study: Study, record: Record, problem: Problem, options: SearchOptions
) -> bool:
    """Whether a call is the one that made a study, and that search ran to its end."""
    then = record.constraints.limits
    now = problem.limits
    # Whether a table has categories is the recipe's guess, which may have changed.
    free = FOR_CATEGORIES if options.algorithms is None else ()
    has_algorithms = {*then.algorithms, *free} == {*now.algorithms, *free}
    has_k = then.k == now.k
    if then.k and now.k and not problem.is_k_given:  # it may have been widened
        has_k = then.k[0] == now.k[0] and then.k[1] >= _NEARLY_THE_TOP * now.k[1]
        problem = problem.reaching(then.k[1])
    # The first releases stored no limits on size or noise.
    is_stated = record.options or then.min_cluster_size > 1
    has_sizes = then.max_cluster_size == now.max_cluster_size and then.max_noise >= now.max_noise
    has_sizes &= then.min_cluster_size == now.min_cluster_size or not is_stated
    has_hints = record.constraints.hints == problem.hints
    if not (record.complete and has_algorithms and has_k and has_sizes and has_hints):
        return False
    runner = Runner(problem, in_memory(study, sampler_for(options)), options)
    if not record.has_other_scores:
        runner.ledger.poll()
        return not runner.n_to_start()
    # Today's plan would follow other scores, so only its first round is known.
    n_run = sum(
        e.algorithm not in ADDED and e.trial.state != TrialState.FAIL for e in record.entries
    )
    return n_run >= runner.n_to_start()
