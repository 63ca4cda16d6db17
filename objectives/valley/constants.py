"""The tuned numbers of C and s, of the evidence and of the verdict. docs/method.md gives their use.

Those of a single measurement stand in the module that makes it.
"""

from typing import NamedTuple

# Stored with each study, to keep unlike scores apart. Raise it whenever a change of a formula, of
# a tuned number or of the points gives some partition another C or s.
VERSION = 4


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


class ReferenceClouds:
    """The settings of the gap statistic, which compares the points with clouds without groups."""

    most_points = 1000
    most_axes = 10
    clouds = 5
    ks = (2, 3, 5)
    starts = 3
    rounds = 7
    # Over the root of the points, this is the tightness that an imperfect reference may leave.
    slack = 0.1


class VerdictConstants:
    """The thresholds of the verdict, of the confidence and of the segments in a continuum."""

    most_rows = 12_000
    reference_clouds = ReferenceClouds()
    # Thresholds of the evidence. Few rows leave deeper valleys by chance, so they need more.
    clear_valley = 2.0
    few_rows = 100
    most_for_few_rows = 1.5
    clear_valley_with_dips = 1.7
    clear_dip = 0.5
    plain_valley = 1.2
    faint_valley = 0.33
    # The mean of many dips varies less by chance, so it counts more, up to this many clusters.
    most_pooled_dips = 10
    least_pooled_rows = 10
    # Of the tightness over reference clouds, in standard deviations
    tightness_beside_a_valley = 1.5
    tightness_alone = 3.0
    # Of two peaks over one, in nats
    faint_peaks = 2.0
    clear_peaks = 6.0

    full_margin = 0.35
    low_confidence = 0.4
    high_confidence = 0.7
    # The confidence stays below these under the verdicts "continuum" and "overlapping".
    confidence_bounds = (low_confidence, high_confidence)
    # More clusters than most_segments need this much confidence.
    confidence_for_many = low_confidence

    most_segments = 8
    least_segment_share = 0.05
    most_segment_noise = 0.05
