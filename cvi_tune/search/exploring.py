"""What a default search adds to its sweep: spots on a background, and other views."""

from dataclasses import replace

from ..points.views import LOCAL, OWN, SHAPE
from ..refine.patterns import spots
from ..refine.views import UnfitViewError, views_to_try
from ..result.partitions import Partitions
from ..study.choice import Choice
from ..study.format import DIGEST, SPOTS, digest_of
from ..study.runner import Ending, run_settings
from ..study.settings import Setting
from .run import SearchRun

Ks = dict[str, tuple[int, ...]]
# What is tried in a view that is not the one searched. Only Gaussians gain from the local one.
_BRIEFLY: dict[str, Ks] = {LOCAL: {"gmm": (2, 3, 4, 6)}, SHAPE: {"kmeans": (2, 3, 4, 5, 6, 8)}}
_OTHERWISE: Ks = {"kmeans": (2, 3, 4, 5), "lca": (2, 3, 4)}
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
    sure = run.evidence.constants.high_confidence
    for view in (OWN, *views_to_try(run.own, partitions.as_scored(choice.number))):
        if view in run.views or ending.was_interrupted or run.options.is_late():
            continue
        try:
            other = run.open_view(view)
        except UnfitViewError:  # nobody asked for it, so one that does not apply is no error
            continue
        # Beside a sure choice it would find the same groups, but hints use its points.
        if view == LOCAL and run.confidence(choice, partitions) >= sure:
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
