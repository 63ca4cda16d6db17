"""A study's trials as the series of a plot, for Matplotlib and Plotly alike."""

from collections.abc import Iterator

import pandas as pd

from ...study.choice import Choice


def by_algorithm(choice: Choice, trials: pd.DataFrame) -> Iterator[tuple[int, str, pd.DataFrame]]:
    """Yield each algorithm's position, which sets its look in every plot, its name and trials."""
    for position, name in enumerate(choice.algorithms):
        yield position, name, trials[trials["algorithm"] == name]


def axis_titles(choice: Choice) -> tuple[str, str]:
    return f"Compactness C ({choice.geometry} geometry)", "Separability s"
