"""The other views and the levels, which only the shortlist needs. A fit leaves them for later."""

import copy
from dataclasses import replace

from ..output.messages import warn
from ..points.cores import one_blas_thread
from ..points.views import BY, LOCAL, OWN
from ..refine.views import brief_settings, views_to_try
from ..study.choice import Choice
from ..study.format import COMPLETE
from ..study.record import Record
from ..study.runner import Ending, run_settings
from ..tables.dataset import TableDataset
from ..verdict.evidence import confidence_in
from ..verdict.verdict import HIGH_CONFIDENCE
from .posing import Datasets, Posing
from .state import Unexplored
from .steps import choose_again, with_shortlist


class Exploring(Posing):
    """Tries a few trials in other views, and lists the sound answers: in the fit, or after it."""

    def _other_views(self, choice: Choice, dataset: TableDataset) -> list[str]:
        """The views that apply, and are not the searched one."""
        if self._problem.points.counted is not None:  # whose sizes hold in one view only
            return []
        views = [OWN, *views_to_try(dataset, choice.record.labels(choice.number))]
        return [view for view in views if view not in self._problems]

    def _try_views(self, views: list[str], choice: Choice, datasets: Datasets) -> Ending:
        """Run a few trials in each of some views."""
        ending = Ending()
        points = self._problem.points
        for view in views:
            if ending.was_interrupted or self._options.is_late():
                break
            problem = self._open_view(view, datasets)
            # Beside a sure choice the local view would find the same, but hints use its points.
            is_needless = view == LOCAL and confidence_in(choice, points) >= HIGH_CONFIDENCE
            if problem and not is_needless:
                ending |= run_settings(problem, self.study_, self._options, brief_settings(problem))
        return ending

    @property
    def _can_wait(self) -> bool:
        """Whether the choice needs no other view, and those need no more than the searched rows."""
        options = self._options
        problem = self._problem
        # Only in the fit may a callback be called, or the time be taken.
        is_watched = options.callbacks or options.timeout is not None
        is_whole_table = problem.points.row_map.sample is None and problem.points.view == OWN
        return is_whole_table and not (is_watched or problem.hints)

    def _leave_unexplored(self, views: list[str], dataset: TableDataset) -> None:
        """Keep the untried views and the search's own copy of the cells, to try them on later."""
        # Only a view of some columns reads the table again.
        is_read_again = any(view.startswith(BY) for view in views)
        read = dataset.given, dataset.table, dataset.sample_weight
        given, table, weights = copy.deepcopy(read) if is_read_again else (None, None, None)
        dataset = replace(dataset, given=given, table=table, sample_weight=weights, lines=None)
        cells = self._about.prepared.searched_cells
        dataset = replace(dataset, cells=cells, listed_names=None, row_names=None)
        self._unexplored = Unexplored(views, dataset)

    def _explore(self) -> None:
        if self._unexplored is None:
            return
        views, table = self._unexplored
        about = self._about
        datasets = {OWN: table}
        with self._keeping_the_state(), one_blas_thread():
            self._unexplored = None
            self._problems = dict(self._problems)
            ending = self._try_views(views, about.choice, datasets)
            if ending.was_interrupted:  # the next call goes on
                self.study_.set_user_attr(COMPLETE, True)
                raise KeyboardInterrupt
            unaided = choose_again(about.choice, Record.read(self.study_))
            found, listed = with_shortlist(self.study_, self._problems, unaided, adds_levels=True)
            failures = [*about.result.failures, *ending.failures]
            result = about.result.choosing(found, about.result.confidence, failures=failures)
            result = replace(result, found=found, unaided=unaided, shortlist=listed)
            prepared = dict(about.views)
            for view in (view for view in self._problems if view not in about.views):
                dataset = datasets[view]
                result = replace(result, partitions=result.partitions.extended(dataset, listed))
                cache = self._problems[view].points.whole_cache
                prepared[view] = about.prepared.beside(table, dataset, cache)
            self._store(result)
            self._free_shared_work()
            self._about = replace(about, result=result, views=prepared)
            self.complete_ = found.complete
        for failure in ending.failures:
            warn(failure)
