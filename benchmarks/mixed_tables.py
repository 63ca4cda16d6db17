"""Generated tables of mixed columns, since real labelled ones are few."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

_LETTERS = np.array(list("abcdefghijklmnopqrstuvwxyz"), object)


def field_names(count: int) -> list[str]:
    """Names that suggest nothing, not even a shared unit."""
    return [f"field_{_LETTERS[n // 26]}{_LETTERS[n % 26]}" for n in range(count)]


def drawn_table(seed: int) -> tuple[pd.DataFrame, NDArray]:
    """Groups that show in numbers, in categories or in both, among columns that say nothing."""
    rng = np.random.default_rng([seed, 9])
    k, n_rows = int(rng.choice([2, 2, 3, 3, 4, 5, 6])), int(rng.integers(150, 900))
    shares = rng.uniform(1, 3, k)
    labels = rng.choice(k, n_rows, p=shares / shares.sum())
    n_numbers = 0 if seed % 4 == 0 else int(rng.integers(2, 8))
    n_categories = 0 if seed % 4 == 1 else int(rng.integers(3, 9) if n_numbers else 6 + 2 * k)

    columns = []
    if n_numbers:
        centres = rng.normal(size=(k, n_numbers))
        centres *= rng.uniform(2 if n_categories else 3.5, 5) / np.sort(pdist(centres))[k // 4]
        numbers = centres[labels] + rng.normal(size=(n_rows, n_numbers))
        if rng.random() < 0.4:  # a trait such as sex, which shifts every group a little
            trait = rng.integers(0, 2, n_rows)
            numbers += np.outer(trait, rng.normal(0, 0.6, n_numbers))
            columns.append(_LETTERS[trait])
        columns += [_as_recorded(column, rng) for column in numbers.T]
    sharpness = rng.uniform(0.25, 0.7)
    for _ in range(n_categories):
        odds = rng.dirichlet(np.full(rng.choice([2, 2, 3, 4, 6]), sharpness), k)
        columns.append(_LETTERS[(rng.random((n_rows, 1)) > odds.cumsum(axis=1)[labels]).sum(1)])
    return _with_clutter(columns, rng), labels


def coarsened_table(X: NDArray, seed: int) -> pd.DataFrame:
    """A real table of numbers, with about half its columns cut into unordered levels."""
    rng, columns = np.random.default_rng([seed, 10]), []
    for column in X.T[:30]:
        if rng.random() < 0.5:
            cuts = np.quantile(column, rng.uniform(0.15, 0.85, rng.integers(1, 4)))
            column = rng.permutation(_LETTERS)[(column[:, None] > cuts).sum(axis=1)]
        columns.append(column)
    return _with_clutter(columns, rng)


def _as_recorded(values: NDArray, rng: np.random.Generator) -> NDArray:
    """A measurement as it is, or as an amount, a count or a rating."""
    standard = (values - values.mean()) / values.std()
    forms = [
        values * 10 ** rng.uniform(-1, 3),
        np.round(50 * np.exp(1.2 * standard), 2),
        rng.poisson(5 * np.exp(standard)),
        np.clip(np.round(3 + 1.3 * standard), 1, 5),
    ]
    return forms[rng.choice(4, p=[0.5, 0.25, 0.1, 0.15])]


def _with_clutter(columns: list[NDArray], rng: np.random.Generator) -> pd.DataFrame:
    """Adds unrelated categories and numbers, and at times a block of near-copies, and gaps."""
    n_rows = len(columns[0])
    for _ in range(rng.integers(0, 5)):
        odds = rng.dirichlet(np.full(rng.choice([2, 2, 3, 5, 12]), 3))
        columns.append(rng.choice(_LETTERS[: len(odds)], n_rows, p=odds))
    columns += [_as_recorded(rng.normal(size=n_rows), rng) for _ in range(rng.integers(0, 4))]
    if rng.random() < 0.2:
        original = rng.normal(size=n_rows)
        columns += list(original + rng.uniform(0.05, 0.3) * rng.normal(size=(6, n_rows)))
    table = pd.DataFrame(dict(zip(field_names(len(columns)), columns, strict=True)))
    return table.mask(rng.random(table.shape) < rng.choice([0, 0, 0.03, 0.12]))


def catalogue_table(seed: int) -> tuple[pd.DataFrame, NDArray]:
    """A drawn table with columns of many levels, as makes, towns and their regions are.

    Each level leans toward one group, or toward none, and has a number or two of its own.
    """
    table, labels = drawn_table(1000 + seed)
    rng, columns = np.random.default_rng([seed, 12]), []
    for _ in range(rng.integers(1, 3)):
        n_levels = rng.integers(12, 45)
        odds = rng.dirichlet(np.full(n_levels, 1.5), labels.max() + 1)
        odds = odds if rng.random() < 0.4 else odds[np.zeros(len(odds), int)]
        level = (rng.random((len(labels), 1)) > odds.cumsum(axis=1)[labels]).sum(axis=1)
        columns.append([f"level {code}" for code in level])
        if rng.random() < 0.6:
            columns.append(rng.choice(_LETTERS[: rng.integers(3, 9)], n_levels + 1)[level])
        for _ in range(rng.integers(0, 3)):
            columns.append(rng.normal(size=n_levels + 1)[level] + rng.normal(0, 0.6, len(level)))
    names = field_names(table.shape[1] + len(columns))[table.shape[1] :]
    return table.assign(**dict(zip(names, columns, strict=True))), labels


def with_categories(X: NDArray, groups: NDArray, seed: int) -> pd.DataFrame:
    """A table of numbers, beside one to three categories that mostly follow its groups."""
    rng, columns = np.random.default_rng([seed, 13]), list(X.T)
    for _ in range(rng.integers(1, 4)):
        usual = rng.permutation(groups.max() + 1)[groups] % rng.integers(2, 7)
        is_usual = rng.random(len(X)) < rng.uniform(0.7, 1)
        columns.append(_LETTERS[np.where(is_usual, usual, rng.permutation(usual))])
    return pd.DataFrame(dict(zip(field_names(len(columns)), columns, strict=True)))
