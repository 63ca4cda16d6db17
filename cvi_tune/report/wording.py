"""The sentences of the report and of the notebook summary."""

from typing import TYPE_CHECKING

from sklearn.base import BaseEstimator

from ..points.dataset import Dataset
from ..recipe.account import SCALED, left_out, selection, treatment
from ..text import counted, listed

if TYPE_CHECKING:
    from ..search import ClusterSearch

_NOT_PART_OF_THE_ANSWER = ("storage", "study_name", "callbacks")


def answer(search: "ClusterSearch") -> str:
    k, algorithm = search.n_clusters_, search.best_params_["algorithm"]
    if search.structure_ == "none":
        text = f"The data show no clusters; the best partition has {k} parts, by {algorithm}"
    else:
        text = (
            f"The data form {k} clusters, found by {algorithm}, with {search.structure_} structure"
        )
    if len(search.alternatives_):
        second = search.alternatives_.iloc[0]
        text += f"; the runner-up is {second['k']} clusters by {second['algorithm']}."
    else:
        text += "; there is no runner-up that really differs."
    return text if search.complete_ else f"{text} The search is incomplete."


def account_of_data(dataset: Dataset) -> list[str]:
    if dataset.metric == "precomputed":
        return [f"Used a matrix of distances between {counted(dataset.n_rows, 'row')}."]
    recipe = dataset.recipe
    if recipe.columns is not None:
        return [
            *selection(dataset.n_rows, recipe.names or [], left_out(recipe)),
            f"{SCALED[recipe.coding.scale]}: {recipe.coding.reason}.",
            *treatment(recipe, dataset.cells),
        ]
    shape = f"{counted(dataset.n_rows, 'row')} and {counted(dataset.cells.shape[1], 'column')}"
    names = f": {listed(dataset.recipe.names, 30)}" if dataset.recipe.names else ""
    return [
        f"Used {shape}{names}.",
        f"Scaling: {dataset.scale or 'none'}. Metric: {dataset.metric}.",
    ]


def repeating_code(search: "ClusterSearch") -> str:
    """Python for the same search. It leaves out the storage, whose URL may hold a password."""
    options = {
        n: v for n, v in search.get_params(deep=False).items() if n not in _NOT_PART_OF_THE_ANSWER
    }
    call = BaseEstimator.__repr__(type(search)(**options), 4000)
    return f"from cvi_tune import ClusterSearch\n\nsearch = {call}.fit(X)"
