"""The command and the Python code that give each grouping of a report again."""

from typing import NamedTuple

from ...result.result import Result
from ...study.format import COARSER, FINER, MERGED


class Search(NamedTuple):
    """How to run the search again, before anything is picked: in Python, and maybe by a command.

    The ``code`` leaves a fitted ``search``. The ``note`` says what else is needed.
    """

    command: str | None
    code: str
    note: str


class Step(NamedTuple):
    """One pick or edit, as options of the command and as a call of the search."""

    options: str
    call: str


def steps_to(result: Result, trial: int) -> list[Step]:
    """List the steps that lead from a new search's choice to a trial."""
    parent = result.partitions.parent(trial)
    if parent is None or trial in result.shortlist:
        return _picks(result, trial)
    entry = result.choice.record.entries[trial]
    clusters = entry.edited or []
    if entry.algorithm in (FINER, COARSER):
        step = _level(entry.algorithm)
    elif entry.algorithm == MERGED:
        step = Step(f"--merge {','.join(map(str, clusters))}", f"merge({clusters})")
    else:
        step = Step(f"--split {clusters[0]}", f"split({clusters[0]})")
    return [*steps_to(result, parent), step]


def _level(name: str) -> Step:
    return Step(f"--pick {name}", f'choose("{name}")')


def _picks(result: Result, trial: int) -> list[Step]:
    entry = result.choice.record.entries[trial]
    if trial == result.found.number:
        return []
    if entry.algorithm == FINER:
        return [_level(FINER)]
    if trial in result.shortlist:
        at = result.shortlist.index(trial)
        return [Step(f"--pick {at + 1}", f"choose(search.shortlist_.index[{at}])")]
    if trial in result.picked_by_k or entry.k == 1:
        # That k was tried in the view of what was then the choice.
        view_of = result.partitions.view
        in_view = [other for other in result.shortlist if view_of(other) == view_of(trial)]
        before = _picks(result, in_view[0]) if in_view else []
        return [*before, Step(f"--pick k={entry.k}", f"choose(k={entry.k})")]
    pick = result.offered.index(trial) + 1 if trial in result.offered else f"trial={trial}"
    return [Step(f"--pick {pick}", f"choose({trial})")]
