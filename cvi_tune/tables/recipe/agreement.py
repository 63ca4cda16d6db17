"""How far coded columns depend on one another, and how nearly they are copies."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import chdtri

from ...objectives import Array
from .arrays import count_codes, fences
from .coders import Coder, Number

COPY_SIMILARITY = 0.8
_MOST_PARTNERS = 1000
_MOST_COMPARED = 2000  # coordinates of the partners
_BLOCK_COORDINATES = 1000
_SIGNIFICANCE = 0.01
_FALSE_ALARMS = 0.2  # columns of noise that pass for telling, in an average table
_MOST_OVERLAP = 4


class Agreement(NamedTuple):
    """What each coder has in common with the others."""

    strength: Array
    is_proven: Array  # some other depends on it beyond chance
    copies: Array  # those that say the same, itself included

    @classmethod
    def of(cls, coders: list[Coder], cells: Array, bins: Array, rng: np.random.Generator) -> Self:
        """Compare each coder, by its coordinates and by its row of ``bins``, with random others."""
        offsets = [_offsets(coder(cells)) for coder in coders]
        contrasts = list(map(_contrasts, bins))
        widths = _widths(offsets)
        are_numbers = np.array([type(coder) is Number for coder in coders])
        norms = np.array([np.linalg.norm(block.T @ block) for block in offsets], float) + 1e-30
        is_coded = np.array([block.any(axis=1) for block in offsets])

        def side(positions: Array) -> _Side:
            return _Side(
                positions,
                are_numbers[positions],
                norms[positions],
                _Blocks.of([offsets[at] for at in positions], is_coded[positions]),
                _Blocks.of([contrasts[at] for at in positions], bins[positions] >= 0),
            )

        drawn = rng.permutation(len(coders))[:_MOST_PARTNERS]
        partners = side(np.sort(drawn[np.cumsum(widths[drawn]) <= _MOST_COMPARED]))
        level = _FALSE_ALARMS / (len(partners.positions) * len(coders))
        cuts = np.flatnonzero(np.diff(np.cumsum(widths) // _BLOCK_COORDINATES)) + 1
        parts = (
            _compared(side(some), partners, level) for some in np.split(range(len(coders)), cuts)
        )
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class _Blocks(NamedTuple):
    """Blocks of columns side by side, and for each block a 1 in the rows that it has."""

    columns: Array
    widths: Array
    is_present: Array

    @classmethod
    def of(cls, blocks: list[Array], is_present: Array) -> Self:
        return cls(np.hstack(blocks), _widths(blocks), is_present.astype(np.float32))

    def shared_rows(self, other: Self) -> Array:
        """Count the rows that each block shares with each of the other's, as at least 1."""
        return np.maximum(self.is_present @ other.is_present.T, 1)

    def squared_products(self, other: Self) -> Array:
        """Sum the squared products of each block's columns with those of each of the other's."""
        squares = self.columns.T @ other.columns
        squares *= squares
        for axis, widths in enumerate([self.widths, other.widths]):
            if widths.max() > 1:
                squares = np.add.reduceat(squares, np.cumsum(widths) - widths, axis)
        return squares.astype(float)


class _Side(NamedTuple):
    """One side of a comparison of coders: their positions, coordinates and contrasts."""

    positions: Array
    are_numbers: Array
    norms: Array
    offsets: _Blocks
    contrasts: _Blocks


def _compared(some: _Side, partners: _Side, level: float) -> Agreement:
    """Compare some coders with the partners. A p-value below ``level`` is proof."""
    is_other = some.positions[:, None] != partners.positions
    similarity = _similarity(some, partners) * is_other
    n_pairs = some.contrasts.shared_rows(partners.contrasts)
    chi_squared = some.contrasts.squared_products(partners.contrasts) / n_pairs
    on_a_line = similarity * n_pairs * np.outer(some.are_numbers, partners.are_numbers)
    freedom, across = (np.maximum(1, side.contrasts.widths - 1) for side in (some, partners))
    expected = np.outer(freedom, across)
    # A copy is no evidence.
    is_evidence = is_other & (similarity <= COPY_SIMILARITY)

    def are_significant(level: float) -> Array:
        bounds = np.zeros(expected.max() + 1)
        present = np.outer(np.unique(freedom), np.unique(across))
        bounds[present] = chdtri(present, level)
        return is_evidence & ((chi_squared > bounds[expected]) | (on_a_line > chdtri(1, level)))

    effect = np.maximum(chi_squared - expected, 0) / n_pairs * are_significant(_SIGNIFICANCE)
    return Agreement(
        strength=(effect / np.minimum.outer(np.sqrt(freedom), np.sqrt(across))).sum(axis=1),
        is_proven=are_significant(level).sum(axis=1) > 0,
        copies=1 + np.square(similarity**2).sum(axis=1),
    )


def _similarity(some: _Side, partners: _Side) -> Array:
    """Return the squared correlations, or RV coefficients of wide blocks, over shared rows."""
    n_rows = np.outer(some.offsets.is_present.sum(axis=1), partners.offsets.is_present.sum(axis=1))
    overlap = n_rows / some.offsets.shared_rows(partners.offsets) ** 2
    products = np.minimum(overlap, _MOST_OVERLAP) * some.offsets.squared_products(partners.offsets)
    return np.minimum(1, products / np.outer(some.norms, partners.norms))


def _offsets(block: Array) -> Array:
    """Centre some coordinates, with gaps at the mean and extreme values pulled in."""
    is_present = ~np.isnan(block[:, 0])
    offsets = np.zeros(block.shape, np.float32)
    if is_present.any():
        values = block[is_present]
        if block.shape[1] == 1:
            values = values.clip(*fences(values[:, 0]))
        offsets[is_present] = values - values.mean(axis=0)
    return offsets


def _widths(blocks: list[Array]) -> Array:
    return np.array([block.shape[1] for block in blocks])


def _contrasts(bins: Array) -> Array:
    """Return indicators whose squared products with another column's sum to rows x chi-squared."""
    counts = count_codes(bins)
    (names,) = counts.nonzero()
    if not len(names):
        return np.zeros((len(bins), 1), np.float32)
    shares = counts[names] / counts.sum()
    # Bins of a few rows would make any coincidence look significant.
    scale = np.sqrt(np.maximum(shares, np.sqrt(1 / counts.sum())))
    of_bin = np.zeros((len(counts) + 1, len(names)), np.float32)  # the last is for a gap
    of_bin[:-1] = ((np.arange(len(counts))[:, None] == names) - shares) / scale
    return of_bin.take(bins, axis=0)
