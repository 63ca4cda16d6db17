"""The tuned numbers of C and s, and of the evidence. docs/method.md gives their use.

Those of a single measurement stand in the module that makes it.
"""

from typing import NamedTuple

# Stored with each study, to keep unlike scores apart. Raise it whenever a change of a formula, of
# a tuned number or of the points gives some partition another C or s.
VERSION = 5


class Constants(NamedTuple):
    """The numbers in the formulas of C and s. Only benchmarks set others."""

    # Tiny clusters count as noise while they hold at most this share of the points.
    most_outlying: float = 0.1
    # C
    ceiling: float = 0.6
    line_split_weight: float = 0.85
    small_cluster: float = 50
    # s
    size_power: float = 0.7
    detail_power: float = 0.45
    flat_line_weight: float = 0.4
    full_dimension: float = 7
    cut_margin: float = 0.2
    coverage_power: float = 3
    price_power: float = 0.4
    # Of numbers alone
    fit_weight: float = 0.3
    most_fit: float = 6
    # With categories
    category_line_weight: float = 0.28
    entropy_offset: float = 0.7
    least_agreement: float = 0.1
    half_agreement: float = 6
    least_dependence: float = 0.08


CONSTANTS = Constants()


class NullBounds:
    """The margins that the best partition of structureless data rarely exceeds."""

    line_weight = 0.5
    size_power = 0.5
    # A cluster's margin counts in full from this many times the neighbours behind a density.
    full_neighbourhoods = 2
    second_margin = 0.2
    mean_margin = 0.33
    mean_dip = 0.43
