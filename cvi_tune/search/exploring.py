"""What a default search adds to its sweep: spots, other views, and the shortlist."""

from dataclasses import replace

from .._compat.releases import shortlist_of_three
from ..clusterers.patterns import spots
from ..hints.hints import Hints
from ..points.views import views_to_try
from ..recipe.views import LOCAL, OWN, SHAPE
from ..result.partitions import Partitions
from ..result.shortlist import extend, shortlist
from ..study.format import DIGEST, SPOTS, Verdict, digest_of
from ..study.planning.settings import Setting
from ..study.reading.choice import Choice
from ..study.reading.choosing import NoUsableTrialError
from ..study.running.runner import Ending, run_settings
from .levels import levels_to_list
from .run import SearchRun

Ks = dict[str, tuple[int, ...]]
# What is tried in a view that is not the one searched. Only Gaussians gain from the local one.
_BRIEFLY: dict[str, Ks] = {LOCAL: {"gmm": (2, 3, 4, 6)}, SHAPE: {"kmeans": (2, 3, 4, 5, 6, 8)}}
_OTHERWISE: Ks = {"kmeans": (2, 3, 4, 5), "lca": (2, 3, 4)}
_LEAST_SHARE = 0.03  # of the rows, in each cluster of another view's entry
_NEARLY_ALL = 0.9  # of the background, which must be noise


def with_spots(run: SearchRun, choice: Choice) -> Choice:
    """Choose again among partitions that leave a background out, if dense spots lie in one."""
    if (labels := spots(run.problem.cache)) is None:
        return choice
    marks = {DIGEST: digest_of(labels)}
    if run.added(run.problem, SPOTS, lambda: labels, marks, choice.number) is None:
        return choice
    return run.choose(replace(choice.verdict, least_noise=_NEARLY_ALL * float((labels < 0).mean())))


def try_views(run: SearchRun, choice: Choice, partitions: Partitions) -> Ending:
    """Run a few trials in each other view that applies."""
    ending, (low, high) = Ending([], False), run.problem.k_range
    if run.dataset.counted is not None:  # whose sizes hold in one view only
        return ending
    for view in (OWN, *views_to_try(run.own, partitions.as_scored(choice.number))):
        if view in run.views or ending.was_interrupted or run.options.is_late():
            continue
        try:
            other = run.open_view(view)
        except ValueError:  # nobody asked for it, so one that does not apply is no error
            continue
        settings = [
            Setting(name, {"k": k})
            for name, ks in _BRIEFLY.get(view, _OTHERWISE).items()
            for k in [k for k in ks if low <= k <= high] or [low]
            if name in other.problem.pool and k < other.cache.space.n_distinct
        ]
        if settings:
            ending |= run_settings(other.problem, run.study, run.options, settings)
    return ending


def other_choices(run: SearchRun, main: str) -> list[Choice]:
    """The choice in each open view but the main one, among partitions with no tiny cluster."""
    choices, segments = [], Verdict(least_segment=_LEAST_SHARE * run.points.n_expanded)
    for view in (view for view in run.views if view != main):
        try:
            choices.append(run.in_view(view).choose(segments))
        except NoUsableTrialError:
            continue
    return choices


def listed(run: SearchRun, choice: Choice, hints: Hints, partitions: Partitions) -> list[int]:
    """Make the shortlist: the choice, its levels, other views' choices, and more for cover."""
    version = run.points.version
    if not version.explores:
        found, (trials, *others) = [choice.number], choice.rivals
        for length, order in enumerate(shortlist_of_three(version.valley_version, *others), 2):
            extend(found, trials[order], length, partitions.as_scored)
        return found
    is_free = run.explores and choice.complete
    levels = levels_to_list(run.in_view(choice.view), choice, partitions) if is_free else []
    # Hints have already chosen among the views.
    choices = [] if hints else other_choices(run, choice.view)
    wanted = [other.number for other in choices if other.view != LOCAL]
    labels_of, rows = run.partitions(partitions).as_scored, run.cache.space.point_rows
    return shortlist([choice.number, *levels], wanted, [choice, *choices], labels_of, rows)
