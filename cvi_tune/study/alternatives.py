"""Other good answers. Nested groups have more than one."""

import numpy as np
import pandas as pd
from optuna import Study
from sklearn.metrics import adjusted_rand_score

from ..objectives import Array
from ..points.points import Points
from .choice import Choice
from .record import METRIC_NAMES, stored_labels

_MOST = 5
_WORST_T_RATIO = 3.0
_MOST_ALIKE = 0.8


def alternatives(study: Study, choice: Choice, searched: Points) -> pd.DataFrame:
    """Rows of the table, best first, that are good and unlike the choice and each other."""
    table, trials = choice.table, study.get_trials(deepcopy=False)
    good = table[np.isfinite(table["t"]) & (table["t"] <= _WORST_T_RATIO * choice.row["t"])]
    listed = {choice.trial.number: searched.searched_part(stored_labels(choice.trial))}
    for number in good.drop_duplicates(METRIC_NAMES).index:
        if len(listed) > _MOST:
            break
        labels = searched.searched_part(stored_labels(trials[number]))
        if all(_really_differ(labels, other) for other in listed.values()):
            listed[number] = labels
    return table.loc[list(listed)[1:]]


def _really_differ(first: Array, second: Array) -> bool:
    """Whether their adjusted Rand index is low on the rows that neither calls noise."""
    shared = (first >= 0) & (second >= 0)
    return bool(adjusted_rand_score(first[shared], second[shared]) < _MOST_ALIKE)
