"""How a row relates to each cluster: its distance, its membership, and whether it is unusual."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..objectives import Array, Matrix, Space
from ..points.labeller import Labeller, cluster_means, over_blocks
from ..tables.recipe.fitted import FittedRecipe
from .memberships import Clouds, as_memberships, filled_shares
from .voters import Voters, known_squares

_NEARLY_EMPTY = 0.4  # of what the usual row has filled in
# A row is unlike the searched ones where it lies beyond both of these from all of them.
_UNLIKE_REACHES = 2
_UNLIKE_DISTANCE = 0.5  # of that between two searched rows
_NEGLIGIBLE = 1e-12  # as a membership


class Placed(NamedTuple):
    """Some rows' labels and memberships. One that is unlike the searched rows is unusual too."""

    labels: Array
    memberships: Array
    is_unusual: Array
    is_unlike: Array


@dataclass(eq=False)
class Rule:
    """The rule for a row's label and memberships.

    Where the clusters' means tell them apart, memberships are normal densities around those, with
    one ``variance``. Elsewhere the reference points vote, with a weight of distance ** -``power``.
    """

    labeller: Labeller
    power: float
    reach: Array  # for each cluster and last for noise, how far from a voter a row is unusual
    cell_weights: Array | None = None  # each cell's share of the spread, which a gap there lacks
    usually_filled: float = 1.0  # the share of the spread that the usual row has
    variance: Any = None

    @cached_property
    def voters(self) -> Voters:
        return Voters.of(self.labeller.reference, self.labeller.labels, len(self.reach) - 1)

    @cached_property
    def centres(self) -> Array:
        """Each cluster's mean among the points."""
        reference = self.labeller.reference
        labels = self.labeller.labels[reference.rows]
        return cluster_means(reference.points, labels, self.voters.k, reference.sizes)

    def _shares(self, points: Matrix) -> Array:
        """Return each point's share of the clusters' normal densities, or of the votes."""
        if self.variance:
            return Clouds(self.centres, self.variance).shares(points)
        return np.vstack(list(map(self._votes, self.voters.squared_distances(points))))

    def _votes(self, squared: Array) -> Array:
        return self.voters.votes(squared, self.power, self.reach[-1])

    def place(self, recipe: FittedRecipe, cells: Matrix, is_unlike: Array) -> Placed:
        """Place some rows, of which those in a mask are known to be unlike the searched ones."""

        def of_block(points: Matrix, searched_as: Array) -> tuple[Array, ...]:
            labels = self.labeller(points, searched_as)
            voters, nearest = self.voters.nearest(points, near_enough=self.reach[labels])
            return labels, self._shares(points), voters, nearest, searched_as < 0

        parts = over_blocks(of_block, recipe, self.labeller.reference, cells)
        labels, shares, voters, nearest, is_new = map(np.concatenate, zip(*parts, strict=True))
        reach = self.reach[labels]
        beyond = nearest - self.voters.slack[voters]
        is_lost = beyond > _UNLIKE_REACHES * reach
        if is_lost.any():
            is_lost &= beyond > _UNLIKE_DISTANCE * self.voters.usual_distance
        is_odd: Any = np.zeros(len(labels), bool)
        if recipe.can_judge(cells):
            if recipe.odd_cells:
                is_odd = recipe.odd_cells.marks(cells).any(axis=1)
            is_lost &= ~recipe.searched.are_later(cells)  # as new rows should be
            is_lost |= is_odd | recipe.searched.have_far_cells(cells)
        is_unlike = is_unlike | (is_new & is_lost)
        filled = filled_shares(cells, self.cell_weights)
        is_empty = filled < _NEARLY_EMPTY * self.usually_filled
        is_unusual = (is_new & (nearest > reach)) | is_empty | is_odd | is_unlike
        memberships = as_memberships(shares, labels, np.where(is_unlike, 0, filled))
        return Placed(labels, memberships, is_unusual, is_unlike)

    def shares_of_searched(self, searched: Space, rows: Array) -> Array:
        """Return the shares of some searched rows, as :meth:`place` finds them, with no table."""
        reference = self.labeller.reference
        if reference.has_means:
            return self._shares(reference.centred(searched.rows[rows]))
        return self._votes(known_squares(searched, rows, self.voters.rows))

    def contest(self, points: Matrix, searched_as: Array) -> tuple[Array, Array, Array, Array]:
        """Return some points' labels and runners-up, and each cluster's nearest voter and distance.

        The runner-up has the next membership, or is the nearest where those are all negligible.
        """
        labels = self.labeller(points, searched_as)
        nearest, distances = self.voters.nearest_in_each(points)
        shares = self._shares(points)
        is_out = np.isinf(distances) | (labels[:, None] == np.arange(nearest.shape[1]))
        shares[is_out | (labels < 0)[:, None]] = 0
        closest = np.where(is_out, np.inf, distances).argmin(axis=1)
        rivals = np.where(shares.max(axis=1) > _NEGLIGIBLE, shares.argmax(axis=1), closest)
        return labels, np.where(is_out.all(axis=1), -1, rivals), nearest, distances

    def distances(self, recipe: FittedRecipe, cells: Matrix) -> Array:
        """Return each row's distance to each cluster. One with no voter is at 0 from its rows."""
        clusters = np.arange(self.voters.k)
        has_no_voter = ~np.isin(clusters, self.voters.labels)

        def of_block(points: Matrix, searched_as: Array) -> Array:
            found = self.voters.to_clusters(points)
            if has_no_voter.any():
                found[has_no_voter & (self.labeller(points, searched_as)[:, None] == clusters)] = 0
            return found

        return np.vstack(over_blocks(of_block, recipe, self.labeller.reference, cells))
