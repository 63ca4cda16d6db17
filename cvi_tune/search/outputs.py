"""The methods of a fitted ClusterSearch that show or save its result."""

import ast
import inspect
import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import estimator_html_repr

from ..model.file import save_model
from ..output.text import printable
from .fitted import Fitted
from .steering import as_chosen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_CODE = 4000
_NOT_PART_OF_THE_ANSWER = ("storage", "study_name", "callbacks")


class Outputs(Fitted, BaseEstimator):
    """The profiles, the saved model, the plots, the report and the notebook's view."""

    def profile(self) -> pd.DataFrame:
        """Describe each cluster in the table's own terms.

        Returns
        -------
        DataFrame
            A row for each cluster: its name, size, stability, rule, typical rows, and each
            column's median or commonest level against the whole table's. Its ``standing`` is
            "apart", or else "touching" or "slice", with that ``neighbour``. ``attrs["drivers"]``
            lists the columns by how far the clusters differ in them.
        """
        frame = self._fitted.profile.as_frame()
        frame.attrs["drivers"] = self._fitted.profile.drivers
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
        return save_model(self._fitted.model(), path)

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

        Returns
        -------
        pathlib.Path
            The file.
        """
        from ..explain.report.page import write_report
        from ..explain.report.repeating import Search

        account = replace(self._fitted.account, source=source or self._fitted.account.source)
        about = replace(self._fitted, account=account)
        others, again = partial(as_chosen, self._run, about.result), self._repeating_code()
        return write_report(about, path, others, Search(None, again), rows, self._is_from_study)

    def _repeating_code(self) -> str:
        usual = inspect.signature(type(self)).parameters
        written = {name: _as_code(name, own) for name, own in self.get_params(deep=False).items()}
        given = [
            f"{name}={code}"
            for name, code in written.items()
            if code != repr(usual[name].default) and name not in _NOT_PART_OF_THE_ANSWER
        ]
        call = ".from_study(study, X)" if self._is_from_study else f"({', '.join(given)}).fit(X)"
        more = ["hints"] * bool(self._fitted.result.hints)
        more += ["weights"] * (self._fitted.weights is not None)
        note = f"  # with the same {' and '.join(more)}" * bool(more)
        return f"from cvi_tune import ClusterSearch\n\nsearch = ClusterSearch{call}{note}"

    def _repr_html_(self) -> str:
        from ..explain.report.notebook import summary_html

        is_fitted = hasattr(self, "_about")
        return summary_html(self._about) if is_fitted else str(estimator_html_repr(self))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}


def _as_code(name: str, value: Any) -> str:
    """Write an argument as code. One that cannot be, such as labels, stands as a variable."""
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    code = re.sub(r"<function (?:\S*\.)?(\w+) at \w+>", r"\1", repr(value))
    try:
        ast.parse(code, mode="eval")
    except SyntaxError:
        return name
    return name if len(code) > _LONGEST_CODE or "array(" in code else code
