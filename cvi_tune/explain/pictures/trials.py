"""A study's trials as the series of a plot, for Matplotlib and Plotly alike."""

from collections.abc import Iterator

import pandas as pd

from ...study.choice import RULED_OUT_BY, Choice


def eligible_by_algorithm(choice: Choice) -> Iterator[tuple[int, str, pd.DataFrame]]:
    """Yield each algorithm's position, which sets its look in every plot, its name and trials."""
    eligible = choice.every_row[choice.every_row[RULED_OUT_BY].isna()]
    for position, name in enumerate(choice.algorithms):
        yield position, name, eligible[eligible["algorithm"] == name]


def axis_titles(choice: Choice) -> tuple[str, str]:
    return f"Compactness C ({choice.geometry} geometry)", "Separability s"


def title_lines(choice: Choice) -> list[str]:
    if choice.is_whole:
        return [choice.headline(), "One cluster has no scores. These are the cuts that were tried"]
    return [choice.headline()]
