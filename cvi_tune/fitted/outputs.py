"""The methods of a fitted ClusterSearch that show or save its result."""

import ast
import inspect
import os
import re
from abc import abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import estimator_html_repr

from ..explain.profiles.facts import facts_of, pick_facts, shortlist_facts
from ..explain.profiles.notes import notes_on
from ..model.file import save_model
from ..objectives import Array
from ..output.paths import without_folder, without_folders
from ..output.text import printable
from ..points.cores import one_blas_thread
from ..result.result import Result
from ..tables.table import Table
from .files import write_labels, write_profile
from .reproducibility import Reproducibility, reproducibility
from .state import Fitted
from .winner import Winner, centres_of, winner_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_CODE = 4000
_NOT_PART_OF_THE_ANSWER = ("storage", "study_name", "callbacks")
_PATHS = ("like", "text_model")


class Outputs(Fitted, BaseEstimator):
    """The profiles, the saved model, the plots, the report and the notebook's view."""

    @abstractmethod
    def _table_options(self) -> dict[str, Any]:
        """The arguments that say how a table is prepared."""

    @property
    def shortlist_(self) -> pd.DataFrame:
        about = self._fitted
        rows = about.choice.of_all_views.loc[about.result.shortlist]
        facts = shortlist_facts(about)
        return rows.assign(view=[f["view"] for f in facts], relation=[f["nesting"] for f in facts])

    @property
    def notes_(self) -> list[str]:
        return notes_on(self._fitted)

    @property
    def best_estimator_(self) -> Winner:
        about = self._chosen
        # Fitted on first use, since the user's estimator may be slow.
        if self._best_estimator is None:
            problem = self._problems[about.choice.view]
            options = self._table_options()
            self._best_estimator = winner_of(about, problem, self._options, options)
        return self._best_estimator

    @property
    def cluster_centers_(self) -> Array | pd.DataFrame:
        return centres_of(self._chosen)

    def labels_for(self, row: Any) -> Array:
        """The labels of any partition that was tried, with no refit.

        Parameters
        ----------
        row : row of ``shortlist_`` or ``results_``, its index, or a trial
            The partition, of whichever view.

        Returns
        -------
        ndarray of shape (rows,)
            As ``labels_``.
        """
        result = self._fitted.result
        return result.labels_of_lines(result.number_of(row))

    def stability(self, n_resamples: int = 10, *, fraction: float = 0.8) -> Reproducibility:
        """Search again on random subsets of the rows, and see how well the choice comes back.

        Parameters
        ----------
        n_resamples : int
            The number of searches.
        fraction : float
            The share of the rows in each.

        Returns
        -------
        Reproducibility
            How often the same k won, and how well each cluster came back.
        """
        result = self._fitted.result
        problem = self._problems[result.choice.view]
        return reproducibility(
            result, problem, self._options, self._explores, n_resamples, fraction
        )

    def summary(self) -> dict[str, Any]:
        """The whole answer as plain data, which is what ``cvi-tune search --json`` prints.

        Returns
        -------
        dict
            The choice, the verdict, the shortlist, the profiles, and what was done with the table.
        """
        return facts_of(self._fitted)

    def picks(self) -> list[dict[str, Any]]:
        """The partitions that ``--pick N`` offers: the shortlist, and then further good ones.

        Returns
        -------
        list of dict
            Each has its ``pick`` from 1, its ``trial`` for :meth:`choose`, its algorithm, k and t.
        """
        return pick_facts(self._fitted)

    def profile(self) -> pd.DataFrame:
        """Describe each cluster in the table's own terms.

        Returns
        -------
        DataFrame
            A row for each cluster: its name, size, stability, rule, typical rows, and each
            column's median or commonest level against the whole table's. Its ``standing`` is
            "apart", or else "touching" or "slice", with that ``neighbour``. The only cluster is
            "whole", and one with no searched row is "unsampled". ``attrs["drivers"]`` lists the
            columns by how far the clusters differ in them.
        """
        frame = self._chosen.profile.as_frame()
        frame.attrs["drivers"] = self._chosen.profile.drivers
        return frame

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a model for new rows, which :func:`load_model` opens.

        Parameters
        ----------
        path : str or path
            By custom it ends in .cvi.

        Returns
        -------
        pathlib.Path
            The file.
        """
        return save_model(self._chosen.model(), path)

    def save_labels(self, table: Table, path: str | os.PathLike[str]) -> Path:
        """Write the searched table again, with each row's cluster beside it.

        Parameters
        ----------
        table : Table
            The one that was searched, from :func:`read_table`.
        path : str or path
            It ends in .csv, .tsv, .xlsx or .parquet.

        Returns
        -------
        pathlib.Path
            The file.
        """
        return write_labels(self._chosen, table, Path(path))

    def save_profile(self, path: str | os.PathLike[str]) -> Path:
        """Write the table that describes each cluster.

        Parameters
        ----------
        path : str or path
            With .xlsx it is a workbook to be read. With .csv, .tsv or .parquet it is
            :meth:`profile`.

        Returns
        -------
        pathlib.Path
            The file.
        """
        return write_profile(self._fitted, Path(path))

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        call = str(super().__repr__(N_CHAR_MAX))
        is_fitted = hasattr(self, "_about")
        return f"{call}  # {printable(self._about.headline)}" if is_fitted else call

    def plot(self, ax: "Axes | None" = None, *, kind: str = "decision_space") -> "Axes":
        """Draw the result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.
        kind : str
            Of the clusters: "clusters" (a scatter), "heatmap", and where the table has them "map",
            "curves" and "words". Of the search: "decision_space", "t" (T_k against k), and
            "levels" (how the best partitions split as k grows).

        Returns
        -------
        matplotlib.axes.Axes
            What was drawn on.
        """
        from ..explain.plots.of_result import draw_result

        return draw_result(self._fitted, kind, ax)

    def report(
        self,
        path: str | os.PathLike[str] = "report.html",
        *,
        source: str | None = None,
        rows: bool = True,
        command: str | None = None,
        code: str | None = None,
    ) -> Path:
        """Write an interactive page that works offline.

        Parameters
        ----------
        path : str or path
            The HTML file.
        source : str, optional
            What the title calls the table. By default the name that :func:`read_table` read.
        rows : bool
            With False the page holds no single row: no members, no typical rows, and no labels.
        command, code : str, optional
            What the page says repeats the search: a command, and Python that leaves a ``search``.
            By default it shows this search's own call.

        Returns
        -------
        pathlib.Path
            The file.
        """
        from ..explain.report.page import write_report
        from ..explain.report.repeating import Search

        account = replace(
            self._fitted.account,
            source=without_folder(os.fspath(source)) if source else self._fitted.account.source,
        )
        about = replace(self._fitted, account=account)
        note = (
            "Add the same --storage, if its study had earlier trials."
            if command and self.storage
            else ""
        )
        again = Search(command, code or self._repeating_code(), note)
        return write_report(about, path, self._as_chosen, again, rows, self._is_from_study)

    def _as_chosen(self, number: int) -> Result:
        """The result with another trial as its choice. Nothing is stored or warned of."""
        result = self._about.result
        if number == result.choice.number:
            return result
        with one_blas_thread():
            return self._choosing(result, self._choice_of(result, number))

    def _repeating_code(self) -> str:
        usual = inspect.signature(type(self)).parameters
        written = {
            name: _as_code(name, given) for name, given in self.get_params(deep=False).items()
        }
        given = [
            f"{name}={code}"
            for name, code in written.items()
            if code != repr(usual[name].default) and name not in _NOT_PART_OF_THE_ANSWER
        ]
        call = f"({', '.join(given)}).fit(X)"
        if self._is_from_study:
            call = (
                ".from_study(study, X, suggest)"
                if self._options.suggest
                else ".from_study(study, X)"
            )
        was_given = {"hints": self._about.result.hints, "weights": self._about.weights is not None}
        more = " and ".join(name for name in was_given if was_given[name])
        note = f"  # with the same {more}" if more else ""
        return f"from cvi_tune import ClusterSearch\n\nsearch = ClusterSearch{call}{note}"

    def _repr_html_(self) -> str:
        from ..explain.report.notebook import summary_html

        is_fitted = hasattr(self, "_about")
        return summary_html(self._fitted) if is_fitted else str(estimator_html_repr(self))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}


def _as_code(name: str, value: Any) -> str:
    """Write an argument as code. One that cannot be, such as labels, stands as a variable."""
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if name in _PATHS and isinstance(value, str):
        value = without_folder(value)
    code = re.sub(r"<function (?:\S*\.)?(\w+) at \w+>", r"\1", repr(value))
    if name == "algorithms":  # an estimator may name its cache
        code = without_folders(code)
    try:
        ast.parse(code, mode="eval")
    except SyntaxError:
        return name
    return name if len(code) > _LONGEST_CODE or "array(" in code else code
