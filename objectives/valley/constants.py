"""The tuned numbers of the valley geometry and the verdict. docs/method.md gives their use.

They are those of the terrain, the line test, the class models, C and s, the evidence and the tests
for overlap, with the bounds on the confidence and the segments. A released version's numbers
never change, and those of versions 1 to 3 are in ``_compat``.

Other tuned numbers stand in the module that uses them: in ``objectives/space`` for turning rows
into points, and in ``cvi_tune`` for the recipe, the clusterers, the survey, the hints, the
confidence's formula and the stability.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measuring:
    """The settings of the terrain, the line test and the class models, shared by all versions."""

    # The neighbours behind a density: the root of the points over a divisor, within bounds.
    neighbour_divisor: float = 3
    fewest_neighbours: int = 3
    most_neighbours: int = 30
    usual_neighbours: int = 10
    points_for_a_neighbour: int = 10
    # Too few neighbours see chance valleys, above all along a curve or a sheet.
    sheet_neighbours: int = 15
    sheet_dimension: float = 2.5
    sheet_points: int = 200
    links: int = 10

    most_linked_clusters: int = 3
    shrinkage: float = 0.3
    margin_errors: float = 0.5
    dip_positions: int = 17
    bandwidth_power: float = -0.2
    fewest_in_a_blob: int = 3
    blob_neighbours: int = 10
    blob_limit: float = 4.0

    n_splits: int = 3
    split_rounds: int = 6
    fewest_to_split: int = 10
    fewest_in_a_half: int = 4
    # The best of three fitted splits, so chance gets a whole standard error.
    split_errors: float = 1

    gaussian_axes: int = 20
    gaussian_shrinkage: float = 0.02
    variance_floor: float = 1e-3
    most_compared_levels: int = 300
    # Without these, a level of a few rows, or a column that a cluster holds fixed, counts too much.
    rare_share: float = 0.01
    fixed_variance: float = 0.1


MEASURING = Measuring()


@dataclass(frozen=True)
class NullBounds:
    """The margins that the best partition of structureless data rarely exceeds."""

    line_weight: float = 0.5
    size_power: float = 0.5
    # A cluster's margin counts in full from this many times the neighbours behind a density.
    full_neighbourhoods: int = 2
    second_margin: float = 0.2
    mean_margin: float = 0.33
    mean_dip: float = 0.43


@dataclass(frozen=True)
class ReferenceClouds:
    """The settings of the gap statistic, which compares the points with clouds without groups."""

    most_points: int = 1000
    most_axes: int = 10
    clouds: int = 5
    ks: tuple[int, ...] = (2, 3, 5)
    starts: int = 3
    rounds: int = 7
    # Over the root of the points, this is the tightness that an imperfect reference may leave.
    slack: float = 0.1


@dataclass(frozen=True)
class PeakCurves:
    """The curves that are fitted to a standardised line: two normal ones, or one smoothed Beta."""

    reach: float = 4.0
    bins: int = 40
    steps_in_a_bin: int = 5
    outlier_share: float = 1e-4
    apart: tuple[float, float, float] = (2.2, 5, 0.2)  # from, below and step
    shares: tuple[float, float, int] = (0.2, 0.8, 13)  # from, to and count
    beta_powers: tuple[float, ...] = (1, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3, 4, 6, 10, 30)
    smoothings: tuple[float, ...] = (0.05, 0.15, 0.3)


@dataclass(frozen=True)
class VerdictConstants:
    most_rows: int = 12_000
    reference_clouds: ReferenceClouds = ReferenceClouds()
    peak_curves: PeakCurves = PeakCurves()
    # Whether any surveyed partition may show separate groups, and not only the best
    takes_best_evidence: bool = True
    # Thresholds of the evidence. Few rows leave deeper valleys by chance, so they need more.
    clear_valley: float = 2.0
    few_rows: float = 100
    most_for_few_rows: float = 1.5
    clear_valley_with_dips: float = 1.7
    clear_dip: float = 0.5
    plain_valley: float = 1.2
    faint_valley: float = 0.33
    # The mean of many dips varies less by chance, so it counts more, up to this many clusters.
    most_pooled_dips: int = 10
    least_pooled_rows: int = 10
    # Of the tightness over reference clouds, in standard deviations
    tightness_beside_a_valley: float = 1.5
    tightness_alone: float = 3.0
    # Of two peaks over one, in nats
    peak_axes: int = 3
    faint_peaks: float = 2.0
    clear_peaks: float = 6.0
    peaks_over_normal: float = 6.0
    peaks_most_kurtosis: float = 2.7

    full_margin: float = 0.35
    low_confidence: float = 0.4
    high_confidence: float = 0.7
    # The confidence stays below these under the verdicts "continuum" and "overlapping".
    confidence_bounds: tuple[float, float] = (low_confidence, high_confidence)
    # More clusters than most_segments need this much confidence.
    confidence_for_many: float = low_confidence

    most_segments: int = 8
    least_segment_share: float = 0.05
    most_segment_noise: float = 0.05


@dataclass(frozen=True)
class Version:
    measuring: Measuring = MEASURING
    null_bounds: NullBounds = NullBounds()
    verdict: VerdictConstants = VerdictConstants()
    most_outlying: float = 0.1


@dataclass(frozen=True)
class Version4(Version):
    # C
    ceiling: float = 0.6
    line_split_weight: float = 0.85
    small_cluster: int = 50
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
