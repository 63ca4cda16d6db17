"""What each column says of each cluster, against the other clusters."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import binom

from ...objectives import Array
from ...output.text import figure, short_names
from ...refine.restating import share_between
from ...tables.recipe.variable import Variable
from .averages import Averages

LEAST_STRENGTH = 0.25
_BINS = 64
_PATTERN_ROWS = 1500
# Of the range between the lowest and the highest cluster: by mean rank, and by median
_NEAR_IN_RANK, _NEAR_IN_VALUE = 0.15, 0.25
_MIDDLE = 0.2  # in rank, on each side of the whole table's median
# Lying in the middle says less than lying at an end, and lacking a thing less than having it.
_OF_THE_MIDDLE, _OF_A_LACK = 0.6, 0.6
_ONE_WAY, _BROAD = 0.9, 0.4  # of what the clusters differ by in a battery
_OF_A_DENIAL = 0.75
_ABSENT, _USUAL = 0.05, 0.5  # shares of a cluster that have a level
_Z = 1.96
_OF_NUMBERS, _OF_DATES = ("medium", "high", "low"), ("", "late", "early")  # by side
_FEW_VALUES, _ROWS_FOR_A_VALUE = 11, 4
_YES = ("yes", "y", "true", "1")


class Ranked:
    """A variable's rows in the order of their values, which serves every partition."""

    def __init__(self, variable: Variable) -> None:
        self.variable, values = variable, variable.values
        self.rows = np.argsort(values, kind="stable")[: np.count_nonzero(values == values)]
        self.values, self._patterns = values[self.rows], dict[int | None, Array]()

    @cached_property
    def ranks(self) -> Array:
        """The sorted values' ranks, from -0.5 to 0.5. Equal values share one."""
        _, counts = np.unique(self.values, return_counts=True)
        return np.repeat(np.cumsum(counts) - counts / 2, counts) / len(self.values) - 0.5

    @cached_property
    def has_few_values(self) -> bool:
        """Whether it is a rating or a small count, of which a median says too little."""
        n_values = int(np.count_nonzero(np.diff(self.values))) + 1
        return n_values <= min(_FEW_VALUES, len(self.values) / _ROWS_FOR_A_VALUE)

    def pattern(self, level: int | None) -> Array:
        """Return a unit vector over some rows, whose product with another is their correlation."""
        if level not in self._patterns:
            own = self.ranks if level is None else (self.values == level).astype(float)
            pattern = np.zeros(len(self.variable.values))
            pattern[self.rows] = own - own.mean()
            pattern = pattern[:: 1 + len(pattern) // _PATTERN_ROWS]
            self._patterns[level] = pattern / (np.linalg.norm(pattern) or 1)
        return self._patterns[level]


class Trait(NamedTuple):
    """What one column says of one cluster.

    ``leads`` holds, for each cluster, how well the trait tells this one from it, from 0 to 1.
    ``strength`` is their mean. ``side`` is 1 for high and -1 for low.
    """

    words: str
    strength: float
    facts: dict[str, Any]
    leads: Array
    side: int = 0
    level: int | None = None


class Summary(NamedTuple):
    """One column across the clusters. ``importance`` is the share of its variation between them.

    ``positions`` holds each cluster's mean rank from -1 to 1, or its share of each level. Only
    numbers have ``averages``.
    """

    ranked: Ranked
    importance: float
    facts: list[dict[str, Any]]
    traits: list[Trait]
    positions: Array
    averages: Averages | None = None

    @property
    def variable(self) -> Variable:
        return self.ranked.variable


def sibling_weights(labels: Array, k: int) -> Array:
    """Weigh how much it matters to tell each cluster from each other. Small ones count less."""
    weights = np.sqrt(np.bincount(labels % (k + 1), minlength=k + 1)[:k]) * (1 - np.eye(k))
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)


def summarise(ranked: Ranked, labels: Array, siblings: Array) -> Summary:
    """Sum up one column for each cluster. Noise counts toward the whole table's figures."""
    k, variable = len(siblings), ranked.variable
    if not len(ranked.rows):
        return Summary(ranked, 0.0, [{}] * k, [Trait("", 0.0, {}, np.zeros(k))] * k, np.zeros(k))
    of_kind = _of_levels if variable.levels else _of_a_cycle if variable.period else _of_numbers
    own, sizes = labels[ranked.rows] % (k + 1), np.bincount(labels % (k + 1), minlength=k + 1)
    # What most of a cluster's rows lack says little about it.
    filled = np.minimum(1, 2 * np.bincount(own, minlength=k + 1) / np.maximum(sizes, 1))
    return of_kind(ranked, own, siblings * filled[:k, None])


def _shares(bins: Array, n_bins: int, labels: Array, k: int) -> tuple[Array, Array]:
    """Return each cluster's share of its rows in each bin, noise last, and the clusters' sizes."""
    counts = np.bincount(labels * n_bins + bins.astype(int), minlength=(k + 1) * n_bins)
    sizes = (counts := counts.reshape(k + 1, n_bins)).sum(axis=1)
    return counts / np.maximum(sizes, 1)[:, None], sizes


def _importance(inside: Array, sizes: Array) -> float:
    overall = sizes @ inside / sizes.sum()
    explained = sizes @ (inside**2).sum(axis=1) / sizes.sum() - overall @ overall
    return float(explained / max(1 - overall @ overall, 1e-12))


def importance_among(ranked: Ranked, labels: Array, is_counted: Array) -> float:
    """The share of a column's variation, among some rows, that lies between their clusters."""
    kept = is_counted[ranked.rows] & (labels[ranked.rows] >= 0)
    if not len(own := labels[ranked.rows][kept]):
        return 0.0
    if levels := ranked.variable.levels:
        return _importance(*_shares(ranked.values[kept], len(levels), own, own.max()))
    return share_between(ranked.ranks[kept], own)


def _of_numbers(ranked: Ranked, labels: Array, siblings: Array) -> Summary:
    k, values, ranks, variable = len(siblings), ranked.values, ranked.ranks, ranked.variable
    inside, sizes = _shares((ranks + 0.5) * _BINS, _BINS, labels, k)
    # How much likelier a member is to lie above one of the other cluster than below it
    above = (inside @ (2 * inside.cumsum(axis=1) - inside - (sizes > 0)[:, None]).T)[:k, :k]
    heights, means = (np.bincount(labels, x, k + 1) / np.maximum(sizes, 1) for x in (ranks, values))
    importance = sizes @ heights**2 / max(float(ranks @ ranks), 1e-12)
    order, starts = np.argsort(labels.astype(np.int16), kind="stable"), sizes.cumsum() - sizes
    middle = order.take(starts + np.array([sizes - 1, sizes]) // 2, mode="clip")
    medians = np.where(sizes, values[middle].mean(axis=0), np.nan)[:k]
    heights = np.where(sizes, heights, np.nan)[:k]
    overall = float(values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
    overall_mean = float(values.mean())

    def is_near_end(side: int) -> Array:
        offsets = np.where(medians == overall, means[:k] - overall_mean, medians - overall)
        is_near = side * offsets > 0
        for own, near in ((side * heights, _NEAR_IN_RANK), (side * medians, _NEAR_IN_VALUE)):
            top = np.fmax.reduce(own)
            is_near &= top - own <= near * (top - np.fmin.reduce(own))
        return is_near

    sides, name = is_near_end(1).astype(int) - is_near_end(-1), variable.label
    leads = np.where(sides[:, None], np.maximum(sides[:, None] * above, 0), np.abs(above))
    is_medium = (np.fmin.reduce(medians) < medians) & (medians < np.fmax.reduce(medians))
    is_medium &= np.abs(heights) <= _MIDDLE
    is_lack = (sides < 0) & variable.low_is_lack
    worth = np.where(
        is_lack, _OF_A_LACK, np.where(sides, 1, _OF_THE_MIDDLE * (not variable.bearings))
    )
    strengths = (worth * (leads * siblings).sum(axis=1)).tolist()
    facts = [_with_dates(variable, {"median": own, "overall": overall}) for own in medians.tolist()]
    # One statistic serves every cluster, and equal medians would hide what differs.
    is_hidden = ranked.has_few_values or (medians == overall)[sides != 0].any()
    if variable.is_date or variable.is_asked_for:
        is_hidden = np.nanmax([overall, *medians]) == np.nanmin([overall, *medians])
    every = (
        [overall_mean, *np.where(sizes, means, np.nan)[:k]] if is_hidden else [overall, *medians]
    )
    is_telling = np.array(strengths) >= LEAST_STRENGTH
    statistic = "mean" if is_hidden else "median"
    averages = Averages.of(variable, statistic, np.array(every), is_telling & (sides != 0))
    adjectives, traits = _OF_DATES if variable.is_date else _OF_NUMBERS, []
    for cluster, (own, side) in enumerate(zip(facts, sides.tolist(), strict=True)):
        words = f"{adjectives[side]} {'at ' * variable.is_step}{name}"
        if side and variable.phrases:
            words = variable.phrases[side > 0]
        elif not (side or (is_medium[cluster] and not variable.is_date)):
            words = averages.near(cluster)
        more: dict[str, Any] = {"mean": float(means[cluster]), "overall_mean": overall_mean}
        more |= {"statistic": statistic, "shown": [averages.text(1 + cluster), averages.text(0)]}
        traits.append(Trait(words, strengths[cluster], own | more, leads[cluster], side))
    return Summary(ranked, float(importance), facts, traits, 2 * heights, averages)


def _with_dates(variable: Variable, facts: dict[str, Any]) -> dict[str, Any]:
    """Add a date column's figures, which are days since 1970, once more as dates."""
    if not variable.is_date:
        return facts
    texts = np.vectorize(variable.in_words, [object])
    return facts | {"dates": {name: texts(days).tolist() for name, days in facts.items()}}


def _of_a_cycle(ranked: Ranked, labels: Array, siblings: Array) -> Summary:
    k, period, values = len(siblings), float(ranked.variable.period or 1), ranked.values
    sizes = np.bincount(labels, minlength=k + 1)
    turns = np.exp(2j * np.pi * values / period)

    def median(rows: Array) -> float:
        """Find the rows' median on the turn that has their mean direction in its middle."""
        if not rows.any():
            return np.nan
        start = np.angle(-turns[rows].mean()) * period / (2 * np.pi)
        around = (values[rows] - start) % period
        return float(values[rows][np.argsort(around)[len(around) // 2]])

    centres = np.array([turns[labels == c].sum() for c in range(k + 1)]) / np.maximum(sizes, 1)
    leads = np.abs(centres[:k, None] - centres[:k]) * np.abs(centres[:k, None]) / 2
    overall, name = median(labels >= 0), ranked.variable.label
    facts = [{"median": median(labels == c), "overall": overall} for c in range(k)]
    traits = [
        Trait(f"{name} near {figure(round(own['median'], 1))}", float(lead @ weights), own, lead)
        for own, lead, weights in zip(facts, leads, siblings, strict=True)
    ]
    between = sizes @ np.abs(centres - turns.mean()) ** 2 / len(values)
    medians = np.array([overall, *(own["median"] for own in facts)])
    averages = Averages.of(ranked.variable, "median", medians, np.zeros(k, bool))
    importance = float(between / max(turns.var(), 1e-12))
    return Summary(ranked, importance, facts, traits, np.zeros(k), averages)


def _of_levels(ranked: Ranked, labels: Array, siblings: Array) -> Summary:
    k, variable = len(siblings), ranked.variable
    inside, sizes = _shares(ranked.values, len(variable.levels), labels, k)
    overall, known = sizes @ inside / sizes.sum(), inside[:k, :-1]
    ahead = np.maximum(known[:, None] - known, 0) * (sizes[:k, None] > 0)
    strengths = np.einsum("ij,ijl->il", siblings, ahead) * (known > overall[:-1])
    if variable.low_is_lack:
        strengths[:, 0] *= _OF_A_LACK

    def facts(cluster: int, level: int) -> dict[str, Any]:
        shares = {"share": float(inside[cluster, level]), "overall": float(overall[level])}
        return {"level": variable.levels[level], **shares} if sizes[cluster] else {}

    behind = np.maximum(known - known[:, None], 0) * (sizes[:k, None] > 0)
    denials = _OF_A_DENIAL * np.einsum("ij,ijl->il", siblings, behind) * (known < _ABSENT)

    def trait(cluster: int, level: int) -> Trait:
        lacking = int(denials[cluster].argmax())
        strength = denials[cluster, lacking]
        if known.shape[1] > 2 and strength > strengths[cluster, level]:
            words = level_in_words(variable, lacking, "other than ")
            denial = facts(cluster, lacking) | {"is_denial": True}
            return Trait(words, float(strength), denial, behind[cluster, :, lacking], level=lacking)
        words = level_in_words(variable, level)
        words = words if inside[cluster, level] >= _USUAL else f"often {words}"
        own = float(strengths[cluster, level]), facts(cluster, level), ahead[cluster, :, level]
        return Trait(words, *own, level=level)

    return Summary(
        ranked,
        _importance(inside, sizes),
        [facts(cluster, level) for cluster, level in enumerate(inside[:k].argmax(axis=1).tolist())],
        [trait(cluster, level) for cluster, level in enumerate(strengths.argmax(axis=1).tolist())],
        np.vstack([np.where(sizes[:k, None], known, np.nan), overall[:-1]]),
    )


def level_in_words(variable: Variable, level: int, before: str = "") -> str:
    if variable.phrases:
        return variable.phrases[level]
    return f"{variable.label}: {before}{short_names(variable.levels, 30)[variable.levels[level]]}"


def is_rating_habit(ranked: list[Summary], labels: Array) -> bool:
    """Whether the clusters differ most in a battery, and there only in how high all ratings are."""
    clustered = [summary for summary in ranked if summary.variable.is_clustered]
    if not clustered or clustered[0].variable.is_step or not clustered[0].variable.block:
        return False
    items = [s for s in clustered if s.variable.block == clustered[0].variable.block]
    heights = np.nan_to_num([summary.positions for summary in items])
    sizes = np.bincount(labels[labels >= 0], minlength=heights.shape[1])
    along = heights * np.sign(heights.sum(axis=0))
    total = (heights**2).sum(axis=0) @ sizes
    is_one_way = (np.maximum(along, 0) ** 2).sum(axis=0) @ sizes > _ONE_WAY * total
    # A few items that go one way are a taste.
    return bool(is_one_way and along.mean(axis=0) ** 2 @ sizes > _BROAD * total / len(items))


def outcome_of(variable: Variable, is_member: Array) -> dict[str, Any]:
    """Return a cluster's median or commonest level. Of two levels, give the rate of the yes."""
    is_present = ~np.isnan(variable.values)
    every, own = variable.values[is_present], variable.values[is_present & is_member]
    if not len(own):
        return {}
    if not variable.levels:
        own, beyond = np.sort(own), max(int(binom.ppf(0.025, len(own), 0.5)) - 1, 0)
        interval = [float(own[beyond]), float(own[-1 - beyond])]
        median, overall = float(np.median(own)), float(np.median(every))
        return _with_dates(variable, {"median": median, "overall": overall, "interval": interval})
    names, totals = variable.levels[:-1], np.bincount(every.astype(int), minlength=2)
    level = int(np.bincount(own.astype(int)).argmax())
    if is_rate := len(names) == 2:
        level = yes_level(names, totals)
    share, n = float(np.mean(own == level)), len(own)
    # Wilson's interval
    middle, half = n * share + _Z**2 / 2, _Z * np.sqrt(n * share * (1 - share) + _Z**2 / 4)
    interval = np.clip((middle + np.array([-half, half])) / (n + _Z**2), 0, 1).tolist()
    figures = {"share": share, "overall": float(totals[level] / len(every)), "interval": interval}
    return {"level": variable.levels[level], **figures, "is_rate": is_rate}


def yes_level(names: tuple[str, ...], totals: Array) -> int:
    """Pick the one of two levels that means yes, or else the rarer."""
    return max((0, 1), key=lambda level: (names[level].lower() in _YES, -totals[level]))
