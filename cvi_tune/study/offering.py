"""Finding out, once for each kind of clusterer, whether it takes the table's own categories."""

from collections.abc import Callable
from dataclasses import replace

from ..clusterers.base import Algorithm
from ..points.cache import Cache
from ..points.inputs import Input
from ..points.points import Points
from .outcome import Outcome

# A clusterer that takes both inputs gets the points only if its T_k is this many times less there.
_CLEAR_LEAD = 1.5


def on_its_input(
    algorithm: Algorithm, points: Points, run: Callable[[Algorithm], Outcome]
) -> Outcome:
    """Run an algorithm on the input that suits it. Its first trial is run on each, to compare."""
    if algorithm.input is not Input.UNDECIDED or Input.NATIVE not in points.inputs:
        return run(algorithm)
    decided = points.cache.shared(_decisions)
    if algorithm.kind in decided:
        return run(algorithm.taking(decided[algorithm.kind]))

    offer = Input.IN_WORDS if Input.IN_WORDS in points.inputs else Input.NATIVE
    native = run(algorithm.taking(offer))
    prepared = run(algorithm.taking(Input.PREPARED))
    if native.error:
        # Where both fail, the setting may be at fault, and the next trial tells.
        if prepared.error:
            reason = f"{prepared.reason} On the cells as they are: {native.reason}"
            return replace(prepared, reason=reason)
        decided[algorithm.kind] = Input.PREPARED
        return prepared
    if _CLEAR_LEAD * prepared.t < native.t and native.scores:
        decided[algorithm.kind] = Input.PREPARED
        return prepared
    if native.scores:
        decided[algorithm.kind] = Input.NATIVE
    return native if offer is Input.NATIVE else run(algorithm.taking(Input.NATIVE))


def _decisions(cache: Cache) -> dict[str, Input]:
    return {}
