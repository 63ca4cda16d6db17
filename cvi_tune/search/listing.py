"""Filling a search's shortlist with its choice, its levels and the choices of its other views."""

from ..points.views import LOCAL
from ..refine.cuts import LEAST_SHARE
from ..result.partitions import Partitions
from ..result.shortlist import shortlist
from ..selection import NoUsableTrialError
from ..study.choice import Choice
from ..study.format import Verdict
from ..study.hints import Hints
from .levels import levels_to_list
from .run import SearchRun


def other_choices(run: SearchRun, main: str) -> list[Choice]:
    """The choice in each open view but the main one, among partitions with no tiny cluster."""
    choices, segments = [], Verdict(least_segment=LEAST_SHARE * run.points.n_expanded)
    for view in (view for view in run.views if view != main):
        try:
            choices.append(run.in_view(view).choose(segments))
        except NoUsableTrialError:
            continue
    return choices


def listed(run: SearchRun, choice: Choice, hints: Hints, partitions: Partitions) -> list[int]:
    """Make the shortlist: the choice, its levels, other views' choices, and more for cover."""
    partitions = run.partitions(partitions)
    is_free = run.explores and choice.complete
    levels = levels_to_list(run.in_view(choice.view), choice, partitions) if is_free else []
    # Hints have already chosen among the views.
    choices = [] if hints else other_choices(run, choice.view)
    wanted = [other.number for other in choices if other.view != LOCAL]
    labels_of, rows = run.partitions(partitions).as_scored, run.cache.space.point_rows
    return shortlist([choice.number, *levels], wanted, [choice, *choices], labels_of, rows)
