"""What the making of points does to them, which the verdict must allow for."""

from typing import NamedTuple

VERDICTS = ("continuum", "overlapping", "separate")


class Artefacts(NamedTuple):
    """What coding itself does to the points, and must not be taken for groups.

    Points that are bent, as those on a circle are, look like no cloud even if they have no groups.
    """

    strongest_verdict: str = VERDICTS[-1]
    is_bent: bool = False
