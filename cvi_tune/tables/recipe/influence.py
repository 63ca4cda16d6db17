"""How much each column counts: noise must not drown the rest, and copies must not outvote it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ...objectives import MAX_COLUMNS, Array, principal_scores
from ...points.lattice import are_whole
from .coders import Blank, Circle, Coder, Levels, Number, Place, Vector, fences, present

MAIN_SCORES = 4
_MOST_ROWS = 5000
_MOST_PARTNERS = 1000
_MOST_COMPARED = 2000  # coordinates of the partners
_MOST_BINS = 2400
_BLOCK_ENTRIES = 2**23
_SIGNIFICANCE = 0.01
_FALSE_ALARMS = 0.2  # columns of noise that pass for telling, in an average table
_COPY_SIMILARITY = 0.8
_THINNING = 4
_DIP_ERRORS = 3.5
_SPARSE = 0.2  # of the cells, that are not 0
_WIDE, _MOST_STEPS, _BEYOND_CHANCE = 50, 3, 1.1
_NOISE_EACH, _NOISE_IN_ALL = 0.1, 0.3


@dataclass(frozen=True, eq=False)
class Influence:
    """How much each coder counts. ``weight`` is the factor on its variance.

    ``is_telling`` says that it shows more than noise, and ``copies`` how many columns say the same,
    itself included. ``filled`` is below 1 for a column with many gaps.
    """

    weight: Array
    is_telling: Array
    copies: Array
    filled: Array | float = 1.0

    @property
    def votes(self) -> Array:
        return self.filled / self.copies

    def even_for(self, count: int) -> "Influence":
        """Give full influence to the first ``count`` coders."""
        is_first = np.arange(len(self.weight)) < count
        weight, copies = (np.where(is_first, 1, values) for values in (self.weight, self.copies))
        return Influence(weight, self.is_telling | is_first, copies, self.filled)

    def as_asked(self, factors: Array) -> "Influence":
        """Stretch each coder by its factor, whatever was guessed of it. NaN leaves one as it is."""
        is_asked = ~np.isnan(factors)
        weight = np.where(is_asked, factors**2, self.weight)
        # No column may vote more than once, or it would seem to agree with itself.
        votes = np.where(is_asked, factors, self.filled) / max(1, np.nanmax(factors))
        copies = np.where(is_asked, 1, self.copies)
        return Influence(weight, self.is_telling | is_asked, copies, votes)

    def with_more(self, count: int) -> "Influence":
        """Append ``count`` coders with full influence."""
        own, more = vars(self).values(), vars(even_influence(count)).values()
        return Influence(*map(np.append, own, more))


def even_influence(count: int) -> Influence:
    return Influence(np.ones(count), np.ones(count, bool), np.ones(count), np.ones(count))


def balanced(vector: Vector, cells: Array, others: float) -> Vector:
    """Scale a vector to count as the axes that it fills, and as no less than all ``others``."""
    some = cells[:: 1 + len(cells) // _MOST_ROWS]
    variances = np.nanvar(vector.main_scores(some, MAX_COLUMNS), axis=0)
    if not variances.sum():
        return vector
    wanted = vector.n_columns or max(variances.sum() ** 2 / (variances @ variances), others)
    return replace(vector, spread=float(np.sqrt(variances.sum() / wanted)))


def weigh(coders: list[Coder], vectors: list[Vector], cells: Array) -> Influence:
    """Weigh the coders by their agreement, and down if under half the usual rows have a cell."""
    found = weigh_by_agreement(coders, vectors, cells, _MOST_COMPARED)
    # The coordinates of a column with so many gaps would be mostly our own guesses.
    is_filled = ~np.isnan(cells[:: 1 + len(cells) // _MOST_ROWS])
    shares = is_filled.mean(axis=0)[[coder.sources[0] for coder in coders]]
    filled = np.minimum(1, 2 * shares / max(np.median(shares), 1e-9)) ** _THINNING
    filled[[isinstance(coder, Blank) for coder in coders]] = 1
    return replace(found, weight=found.weight * filled, filled=filled)


def telling_together(coders: list[Coder], cells: Array) -> Vector | None:
    """Find many columns of small whole numbers, such as genotypes, that are best taken as one.

    They are where those that each pass for noise have a main axis that shuffled ones lack. If they
    are nearly all 0, as species at sites are, what a row has counts, and not how much.
    """
    cells = cells[:: 1 + len(cells) // _MOST_ROWS]

    def is_small(coder: Coder) -> bool:
        values = present(cells[:, coder.sources[0]])
        most = _MOST_STEPS if type(coder) is Number else 1 if type(coder) is Levels else -1
        return bool(np.ptp(values) <= most and are_whole(values))

    if len(coders) < _WIDE or len(small := list(filter(is_small, coders))) < _WIDE:
        return None
    is_noise = ~weigh_by_agreement(small, [], cells, _MOST_COMPARED).is_telling
    if is_noise.sum() < _WIDE:
        return None
    sources = [coder.sources[0] for coder in small]
    joined = Vector(sources, has_unit_rows=bool(np.mean(cells[:, sources] > 0) < _SPARSE))
    return joined if _have_a_main_axis(joined(cells)[:, is_noise]) else None


def _have_a_main_axis(points: Array) -> bool:
    points = np.nan_to_num(points - np.ma.masked_invalid(points).mean(axis=0).filled(0))
    shuffled = np.random.default_rng(0).permuted(points, axis=0)
    found, by_chance = (principal_scores(own, 1).var() for own in (points, shuffled))
    return bool(found > _BEYOND_CHANCE * by_chance)


def weigh_by_agreement(
    coders: list[Coder], vectors: list[Vector], cells: Array, most_compared: float
) -> Influence:
    """Weigh the coders alone, though a column may also agree with the main axes of a vector."""
    count, axes = len(coders), [vector.main_scores(cells, MAIN_SCORES) for vector in vectors]
    if axes:
        width, cells = cells.shape[1], np.hstack([cells, *axes])
        coders = [*coders, *(Number([i], None) for i in range(width, cells.shape[1]))]
    found = _weigh(coders, cells, most_compared, count)
    marks = found.weight[:count], found.is_telling[:count], found.copies[:count]
    return Influence(*marks, np.ones(count))


def _weigh(coders: list[Coder], cells: Array, most_compared: float, n_open: int) -> Influence:
    """Weigh each coder. One is telling if another depends on it, or if it has its own valley.

    Each is compared with random partners that have at most ``most_compared`` coordinates. Coders
    beyond the first ``n_open`` are known to be telling.
    """
    rng, count = np.random.default_rng(0), len(coders)
    cells = cells[rng.permutation(len(cells))[: min(_MOST_ROWS, 1000 * _MOST_BINS // count)]]
    blocks, partners = [_centred(c(cells)) for c in coders], rng.permutation(count)[:_MOST_PARTNERS]
    partners = np.sort(partners[np.cumsum([blocks[p].shape[1] for p in partners]) <= most_compared])
    n_bins = int(np.clip(min(np.sqrt(len(cells) / 12), _MOST_BINS / count), 2, 8))
    bins = [coder.bins(cells, n_bins) for coder in coders]
    is_present = (np.array(bins).T >= 0).astype(np.float32)
    n_pairs = np.maximum(is_present.T @ is_present[:, partners], 1)
    is_other = np.arange(count)[:, None] != partners

    similarity = _similarity(blocks, partners) * is_other
    copies = 1 + (similarity**4).sum(axis=1)

    contrasts = list(map(_contrasts, bins))
    freedom = np.array([max(1, block.shape[1] - 1) for block in contrasts])
    expected = np.outer(freedom, freedom[partners])
    chi_squared = _squared_products(contrasts, partners) / n_pairs
    p_values = _p_values(expected, chi_squared)
    is_number = np.array([isinstance(coder, Number) for coder in coders])
    on_a_line = _p_values(np.ones_like(expected), similarity * n_pairs)
    are_numbers = np.outer(is_number, is_number[partners])
    p_values = np.where(are_numbers, np.minimum(p_values, on_a_line), p_values)
    # A copy is no evidence.
    p_values[~is_other | (similarity > _COPY_SIMILARITY)] = 1

    stands_alone = np.array([_has_a_valley(coder, cells, rng) for coder in coders])
    stands_alone[n_open:] = True
    is_telling = stands_alone | (p_values.min(axis=1) * len(partners) * count < _FALSE_ALARMS)
    is_blank = np.array([isinstance(coder, Blank) for coder in coders])
    if is_blank.any():
        # A block that nothing else follows is a skipped page, unless it is all there is to go by.
        is_telling[is_blank] |= _have_opposites(np.array(bins)[is_blank]) | (not is_telling.any())
        copies[is_blank] = 1
    if not is_telling.any():
        return Influence(1 / copies, ~is_telling, copies)
    effect = np.maximum(chi_squared - expected, 0) / n_pairs * (p_values < _SIGNIFICANCE)
    agreement = (effect / np.sqrt(np.minimum(freedom[:, None], freedom[partners]))).sum(axis=1)
    is_levels = np.array([type(coder) is Levels for coder in coders])
    weight = np.where(is_levels, np.sqrt(agreement / max(agreement.max(), 1e-9)), 1)
    weight[~is_telling] = min(_NOISE_EACH, _NOISE_IN_ALL / max(1, np.sum(~is_telling)))
    return Influence(weight / copies, is_telling, copies)


def _have_opposites(are_filled: Array) -> Array:
    """Mask the columns for which another is filled in just where they are not."""
    centred = are_filled - are_filled.mean(axis=1, keepdims=True)
    scores = centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-30)
    return (scores @ scores.T).min(axis=1) < -(_COPY_SIMILARITY**0.5)


def _p_values(freedom: Array, chi_squared: Array) -> Array:
    """Return the p-values. They are slow to find, so one that is plainly above 0.05 is 1."""
    p_values, is_high = np.ones(chi_squared.shape), chi_squared > freedom + 2 * freedom**0.5
    p_values[is_high] = chdtrc(freedom[is_high], chi_squared[is_high])
    return p_values


def _centred(block: Array) -> Array:
    """Centre some coordinates, with gaps at the mean and extreme values pulled in."""
    is_present = ~np.isnan(block[:, 0])
    centred = np.zeros(block.shape, np.float32)
    if is_present.any():
        values = block[is_present]
        if block.shape[1] == 1:
            values = values.clip(*fences(values[:, 0]))
        centred[is_present] = values - values.mean(axis=0)
    return centred


def _similarity(blocks: list[Array], partners: Array) -> Array:
    """Return the squared correlations, or RV coefficients of wide blocks, over shared rows."""
    own = np.array([np.linalg.norm(block.T @ block) for block in blocks], float) + 1e-30
    is_present = np.array([block.any(axis=1) for block in blocks], np.float32)
    n_rows = is_present.sum(axis=1)
    shared = np.maximum(is_present @ is_present[partners].T, 1)
    overlap = np.minimum(np.outer(n_rows, n_rows[partners]) / shared**2, 4)
    products = _squared_products(blocks, partners)
    return np.minimum(1, overlap * products / np.outer(own, own[partners]))


def _contrasts(bins: Array) -> Array:
    """Return indicators whose squared products with another column's sum to rows x chi-squared."""
    names, counts = np.unique(bins[bins >= 0], return_counts=True)
    if not len(names):
        return np.zeros((len(bins), 1), np.float32)
    shares = counts / counts.sum()
    # Bins of a few rows would make any coincidence look significant.
    scale = np.sqrt(np.maximum(shares, np.sqrt(1 / counts.sum())))
    return (((bins[:, None] == names) - shares) / scale * (bins >= 0)[:, None]).astype(np.float32)


def _squared_products(blocks: list[Array], partners: Array) -> Array:
    """Sum the squared products of each block's columns with each partner's."""

    def starts(side: list[Array]) -> Array:
        return np.cumsum([0, *(block.shape[1] for block in side[:-1])])

    others = [blocks[partner] for partner in partners]
    across, sums = np.hstack(others), []
    step = max(1, _BLOCK_ENTRIES // across.shape[1] // max(block.shape[1] for block in blocks))
    for some in (blocks[first : first + step] for first in range(0, len(blocks), step)):
        products = np.add.reduceat(np.square(np.hstack(some).T @ across), starts(some))
        sums.append(np.add.reduceat(products, starts(others), axis=1))
    return np.vstack(sums).astype(float)


def _has_a_valley(coder: Coder, cells: Array, rng: np.random.Generator) -> bool:
    """Whether some run of sorted values is spaced far wider than a run on each side of it."""
    if not isinstance(coder, Number | Circle):
        return isinstance(coder, Place)
    values = coder.arc(cells) if isinstance(coder, Circle) else coder(cells)[:, 0]
    values = values + coder.jitter(cells) * rng.uniform(-0.5, 0.5, len(cells))
    values = np.sort(values[~np.isnan(values)])
    for run in {max(4, len(values) // parts) for parts in (5, 10, 20)}:
        if len(values) > 3 * run:
            span = np.log(values[run:] - values[:-run] + 1e-12)
            before, after = np.minimum.accumulate(span), np.minimum.accumulate(span[::-1])[::-1]
            if (span - np.maximum(before, after)).max() * np.sqrt(run / 2) > _DIP_ERRORS:
                return True
    return False
