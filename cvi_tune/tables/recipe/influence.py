"""How much each column counts: noise must not drown the rest, and copies must not outvote it."""

import numpy as np

from ...objectives import MAX_COLUMNS, Array, principal_scores, unit_rows
from ...points.lattice import are_whole
from .agreement import COPY_SIMILARITY, Agreement
from .arrays import centred, present, thinned, without_gaps
from .coders import Blank, Circle, Coder, Levels, Number, Place, Vector

MAIN_SCORES = 4
_MOST_ROWS = 5000
_MOST_BINS = 2400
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
    weight, is_telling, copies = _weights([*coders, *axes], cells, len(coders))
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
    is_noise = ~_weights(small, cells, len(small))[1]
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


def _weights(coders: list[Coder], cells: Array, n_open: int) -> tuple[Array, Array, Array]:
    """Return each coder's weight, whether it is telling, and its number of copies.

    One is telling if another depends on it, or if it has its own valley. Coders beyond the first
    ``n_open`` are known to be telling.
    """
    rng = np.random.default_rng(0)
    count = len(coders)
    rows = rng.permutation(len(cells))[: min(_MOST_ROWS, 1000 * _MOST_BINS // count)]
    cells = np.asfortranarray(cells[rows])  # as each coder reads a column
    n_bins = int(np.clip(min(np.sqrt(len(cells) / 12), _MOST_BINS / count), 2, 8))
    bins = np.array([coder.bins(cells, n_bins) for coder in coders])
    agreement, is_telling, copies = Agreement.of(coders, cells, bins, rng)
    for at, coder in enumerate(coders):
        if not is_telling[at]:
            is_telling[at] = has_a_valley(coder, cells, rng)
        elif isinstance(coder, Number | Circle):  # so that no column's draw depends on the others
            rng.random(len(cells))
    is_telling[n_open:] = True
    is_blank = _are(coders, Blank)
    # A block that nothing else follows is a skipped page, unless it is all there is to go by.
    is_telling[is_blank] |= _have_opposites(bins[is_blank]) | ~is_telling.any()
    copies[is_blank] = 1
    weight = np.where(_are(coders, Levels), np.sqrt(agreement / max(agreement.max(), 1e-9)), 1)
    if not weight[is_telling].any():  # None agree, or too weakly for that to set their weights.
        return 1 / copies, np.ones(count, bool), copies
    weight[~is_telling] = min(_NOISE_EACH, _NOISE_IN_ALL / max(1, np.sum(~is_telling)))
    return weight / copies, is_telling, copies


def _have_opposites(are_filled: Array) -> Array:
    """Mask the columns for which another is filled in just where they are not."""
    scores = unit_rows(centred(are_filled.T).T)
    return (scores @ scores.T < -np.sqrt(COPY_SIMILARITY)).any(axis=1)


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
