"""Recent libraries that choose k themselves, each with its defaults."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .suites import LabelledSet

_FEWEST_COLUMNS = 16
_MOST_CLASSES, _MOST_FITTED_ROWS = 10, 1000


def density_peer_choices(case: LabelledSet) -> dict[str, NDArray]:
    from evoc import EVoC
    from fast_plscan import PLSCAN

    X = case.points.astype(np.float32)
    # EVoC refuses a narrow table. Columns of zeros change no distance.
    wide = np.pad(X, ((0, 0), (0, max(0, _FEWEST_COLUMNS - X.shape[1]))))
    return {"PLSCAN": PLSCAN().fit_predict(X), "EVoC": EVoC(random_state=0).fit_predict(wide)}


def stepmix_choice(case: LabelledSet) -> dict[str, NDArray]:
    """Latent classes with gaps left out of the likelihood, and the k of least BIC."""
    from stepmix import StepMix

    numbers = case.X.select_dtypes("number").astype(float)
    numbers = ((numbers - numbers.mean()) / numbers.std()).dropna(axis=1, how="all")
    rows = np.random.default_rng(0).permutation(len(case.X))[:_MOST_FITTED_ROWS]
    words = case.X.select_dtypes(exclude="number")
    # A level that the fitted rows lack is a gap.
    words = words.apply(lambda c: pd.Index(c.iloc[rows].dropna().unique()).get_indexer(c))
    words = words.where(words >= 0).loc[:, (words.max() > 0)]
    parts = {"gaussian_diag_nan": numbers, "categorical_nan": words}
    parts = {model: part.to_numpy(float) for model, part in parts.items() if part.shape[1]}
    kinds = {model: {"model": model, "n_columns": part.shape[1]} for model, part in parts.items()}
    X, options = np.hstack(list(parts.values())), {"verbose": 0, "progress_bar": 0}
    some = X[rows]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        models = [
            StepMix(k, measurement=kinds, random_state=0, max_iter=100, **options).fit(some)
            for k in range(2, _MOST_CLASSES + 1)
        ]
        best = min(models, key=lambda model: np.nan_to_num(model.bic(some), nan=np.inf))
        return {"StepMix + BIC": best.predict(X)}
