"""How much each column counts: noise must not drown the rest, and copies must not outvote it."""

import numpy as np
from scipy.special import chdtrc

from ...objectives import MAX_COLUMNS, Array, principal_scores, unit_rows
from ...points.lattice import are_whole
from .arrays import centred, fences, present, thinned, without_gaps
from .coders import Blank, Circle, Coder, Levels, Number, Place, Vector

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
_WIDE = 50  # columns
_MOST_STEPS = {Number: 3, Levels: 1}  # of a column of small whole numbers
_BEYOND_CHANCE = 1.1
_NOISE_EACH = 0.1
_NOISE_IN_ALL = 0.3


def balance(vector: Vector, cells: Array, others: float) -> None:
    """Scale a vector to count as the axes that it fills, and as no less than all ``others``."""
    variances = np.nanvar(vector.main_scores(thinned(cells, _MOST_ROWS), MAX_COLUMNS), axis=0)
    total = variances.sum()
    if total:
        wanted = vector.n_columns or max(total**2 / (variances @ variances), others)
        vector.spread = float(np.sqrt(total / wanted))


def weigh(coders: list[Coder], vectors: list[Vector], cells: Array) -> None:
    """Weigh the coders by their agreement, and down if under half the usual rows have a cell.

    A coder may also agree with the main axes of one of the ``vectors``.
    """
    # The coordinates of a column with so many gaps would be mostly our own guesses.
    is_filled = ~np.isnan(thinned(cells, _MOST_ROWS))
    shares = is_filled.mean(axis=0)[[coder.sources[0] for coder in coders]]
    filled = np.minimum(1, 2 * shares / max(np.median(shares), 1e-9)) ** _THINNING
    filled[_are(coders, Blank)] = 1
    width = cells.shape[1]
    cells = np.hstack([cells, *(vector.main_scores(cells, MAIN_SCORES) for vector in vectors)])
    axes = [Number([at]) for at in range(width, cells.shape[1])]
    weight, is_telling, copies = _agreement([*coders, *axes], cells, len(coders))
    for at, coder in enumerate(coders):
        coder.weight = weight[at] * filled[at]
        coder.is_telling = is_telling[at]
        coder.copies = copies[at]
        coder.filled = filled[at]


def telling_together(coders: list[Coder], cells: Array) -> Vector | None:
    """Find many columns of small whole numbers, such as genotypes, that are best taken as one.

    They are where those that each pass for noise have a main axis that shuffled ones lack. If they
    are nearly all 0, as species at sites are, what a row has counts, and not how much.
    """
    cells = thinned(cells, _MOST_ROWS)

    def is_small(coder: Coder) -> bool:
        values = present(cells[:, coder.sources[0]])
        return np.ptp(values) <= _MOST_STEPS.get(type(coder), -1) and are_whole(values)

    small = list(filter(is_small, coders))
    if len(small) < _WIDE:
        return None
    is_noise = ~_agreement(small, cells, len(small))[1]
    if is_noise.sum() < _WIDE:
        return None
    sources = [coder.sources[0] for coder in small]
    joined = Vector(sources, has_unit_rows=bool(np.mean(cells[:, sources] > 0) < _SPARSE))
    noise = centred(joined(cells)[:, is_noise])
    shuffled = np.random.default_rng(0).permuted(noise, axis=0)
    has_axis = (
        principal_scores(noise, 1).var() > _BEYOND_CHANCE * principal_scores(shuffled, 1).var()
    )
    return joined if has_axis else None


def _are(coders: list[Coder], kind: type) -> Array:
    return np.array([type(coder) is kind for coder in coders])


def _agreement(coders: list[Coder], cells: Array, n_open: int) -> tuple[Array, Array, Array]:
    """Return each coder's weight, whether it is telling, and its number of copies.

    One is telling if another depends on it, or if it has its own valley. Each is compared with
    random partners. Coders beyond the first ``n_open`` are known to be telling.
    """
    rng = np.random.default_rng(0)
    count = len(coders)
    cells = cells[rng.permutation(len(cells))[: min(_MOST_ROWS, 1000 * _MOST_BINS // count)]]
    blocks = [_offsets(coder(cells)) for coder in coders]
    partners = rng.permutation(count)[:_MOST_PARTNERS]
    partners = np.sort(partners[np.cumsum(_widths(blocks)[partners]) <= _MOST_COMPARED])
    is_other = np.arange(count)[:, None] != partners
    similarity = _similarity(blocks, partners) * is_other
    copies = 1 + (similarity**4).sum(axis=1)

    n_bins = int(np.clip(min(np.sqrt(len(cells) / 12), _MOST_BINS / count), 2, 8))
    bins = np.array([coder.bins(cells, n_bins) for coder in coders])
    n_pairs = _shared_rows(bins >= 0, partners)
    contrasts = list(map(_contrasts, bins))
    freedom = np.maximum(1, _widths(contrasts) - 1)
    expected = np.outer(freedom, freedom[partners])
    chi_squared = _squared_products(contrasts, partners) / n_pairs
    p_values = _p_values(expected, chi_squared)
    on_a_line = _p_values(np.ones_like(expected), similarity * n_pairs)
    is_number = _are(coders, Number)
    np.minimum(p_values, on_a_line, out=p_values, where=np.outer(is_number, is_number[partners]))
    # A copy is no evidence.
    p_values[~is_other | (similarity > _COPY_SIMILARITY)] = 1

    is_telling = p_values.min(axis=1) * len(partners) * count < _FALSE_ALARMS
    is_telling |= [has_a_valley(coder, cells, rng) for coder in coders]
    is_telling[n_open:] = True
    is_blank = _are(coders, Blank)
    # A block that nothing else follows is a skipped page, unless it is all there is to go by.
    is_telling[is_blank] |= _have_opposites(bins[is_blank]) | ~is_telling.any()
    copies[is_blank] = 1
    effect = np.maximum(chi_squared - expected, 0) / n_pairs * (p_values < _SIGNIFICANCE)
    agreement = (effect / np.sqrt(np.minimum.outer(freedom, freedom[partners]))).sum(axis=1)
    weight = np.where(_are(coders, Levels), np.sqrt(agreement / max(agreement.max(), 1e-9)), 1)
    if not weight[is_telling].any():  # None agree, or too weakly for that to set their weights.
        return 1 / copies, np.ones(count, bool), copies
    weight[~is_telling] = min(_NOISE_EACH, _NOISE_IN_ALL / max(1, np.sum(~is_telling)))
    return weight / copies, is_telling, copies


def _have_opposites(are_filled: Array) -> Array:
    """Mask the columns for which another is filled in just where they are not."""
    scores = unit_rows(centred(are_filled.T).T)
    return (scores @ scores.T < -np.sqrt(_COPY_SIMILARITY)).any(axis=1)


def _p_values(freedom: Array, chi_squared: Array) -> Array:
    """Return the p-values. They are slow to find, so one that is plainly above 0.05 is 1."""
    p_values = np.ones(chi_squared.shape)
    is_high = chi_squared > freedom + 2 * freedom**0.5
    p_values[is_high] = chdtrc(freedom[is_high], chi_squared[is_high])
    return p_values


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


def _shared_rows(is_present: Array, partners: Array) -> Array:
    """Count the rows that each coder shares with each partner, as at least 1."""
    flags = is_present.astype(np.float32)
    return np.maximum(flags @ flags[partners].T, 1)


def _similarity(blocks: list[Array], partners: Array) -> Array:
    """Return the squared correlations, or RV coefficients of wide blocks, over shared rows."""
    norms = np.array([np.linalg.norm(block.T @ block) for block in blocks], float) + 1e-30
    is_present = np.array([block.any(axis=1) for block in blocks], np.float32)
    n_rows = is_present.sum(axis=1)
    overlap = np.outer(n_rows, n_rows[partners]) / _shared_rows(is_present, partners) ** 2
    products = np.minimum(overlap, 4) * _squared_products(blocks, partners)
    return np.minimum(1, products / np.outer(norms, norms[partners]))


def _contrasts(bins: Array) -> Array:
    """Return indicators whose squared products with another column's sum to rows x chi-squared."""
    names, counts = np.unique(bins[bins >= 0], return_counts=True)
    if not len(names):
        return np.zeros((len(bins), 1), np.float32)
    shares = counts / counts.sum()
    # Bins of a few rows would make any coincidence look significant.
    scale = np.sqrt(np.maximum(shares, np.sqrt(1 / counts.sum())))
    bins = bins[:, None]
    return (((bins == names) - shares) / scale * (bins >= 0)).astype(np.float32)


def _squared_products(blocks: list[Array], partners: Array) -> Array:
    """Sum the squared products of each block's columns with each partner's."""

    def starts(side: list[Array]) -> Array:
        return np.cumsum([0, *_widths(side[:-1])])

    others = [blocks[partner] for partner in partners]
    across = np.hstack(others)
    step = max(1, _BLOCK_ENTRIES // across.shape[1] // _widths(blocks).max())
    sums = []
    for first in range(0, len(blocks), step):
        some = blocks[first : first + step]
        products = np.add.reduceat(np.square(np.hstack(some).T @ across), starts(some))
        sums.append(np.add.reduceat(products, starts(others), axis=1))
    return np.vstack(sums, dtype=float)


def has_a_valley(coder: Coder, cells: Array, rng: np.random.Generator) -> bool:
    """Whether some run of sorted values is spaced far wider than a run on each side of it."""
    if not isinstance(coder, Number | Circle):
        return isinstance(coder, Place)
    values = coder.line(cells) + coder.jitter(cells) * rng.uniform(-0.5, 0.5, len(cells))
    values = np.sort(without_gaps(values))
    for run in {max(4, len(values) // parts) for parts in (5, 10, 20)}:
        if len(values) > 3 * run:
            span = np.log(values[run:] - values[:-run] + 1e-12)
            sides = np.maximum(np.minimum.accumulate(span), np.minimum.accumulate(span[::-1])[::-1])
            if (span - sides).max() * np.sqrt(run / 2) > _DIP_ERRORS:
                return True
    return False
