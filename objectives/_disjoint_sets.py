"""Union-find, for every algorithm that follows the edges of a spanning tree."""


class DisjointSets(list[list[int]]):
    """``sets[point]`` lists the members of the point's set. Its first member names it."""

    def __init__(self, n_points: int) -> None:
        super().__init__([point] for point in range(n_points))

    def join(self, first: int, second: int) -> tuple[list[int], list[int]]:
        """The joined set, and the smaller part, which now ends it. Of equals, the first leads."""
        joined, smaller = self[first], self[second]
        if len(joined) < len(smaller):
            joined, smaller = smaller, joined
        joined += smaller
        for point in smaller:
            self[point] = joined
        return joined, smaller
