"""The constraints on a choice: the user's own, the limits, the hints and the verdict."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ..points.views import OWN
from ..verdict.verdict import MOST_SEGMENT_NOISE, MOST_SEGMENTS, Verdict
from .entry import Entry
from .format import BY_HINTS, BY_SIZE, HINTS, LIMITS, STEERED, VERDICT, stored
from .hints import Hints
from .limits import Limits

Why = dict[int, str]  # what rules each trial out, by its number
# Of this many hints one may be taken as wrong, if keeping it would multiply T_k by the price.
_HINTS_FOR_A_DOUBT = 6
_PRICE_OF_A_HINT = 2.0


@dataclass(frozen=True)
class Constraints:
    """What a choice must keep to, and the ``view`` that it is made in."""

    verdict: Verdict
    limits: Limits
    hints: Hints
    view: str

    @classmethod
    def from_stored(cls, attributes: Mapping[str, Any]) -> "Constraints":
        limits = stored(attributes, LIMITS)
        return cls(
            Verdict.from_stored(stored(attributes, VERDICT)),
            Limits.from_stored(limits),
            Hints.from_stored(stored(attributes, HINTS)),
            limits.get("view", OWN),
        )

    def as_stored(self) -> dict[str, dict[str, Any]]:
        return {
            LIMITS: asdict(self.limits) | {"view": self.view},
            HINTS: self.hints.as_stored() if self.hints else {},
            VERDICT: self.verdict.as_stored(),
        }

    def comparable(self, entries: list[Entry]) -> list[Entry]:
        """Leave out trials of other hints or earlier models, or that set other rows aside."""
        entries = [e for e in entries if e.algorithm != STEERED or e.hints == self.hints.digest]
        entries = [entry for entry in entries if entry.earlier in (None, self.limits.earlier)]
        if not entries:
            return []
        latest = next(filter(self.limits.admit, reversed(entries)), entries[-1])
        return [entry for entry in entries if entry.n_outliers == latest.n_outliers]

    def unfit(self, entries: list[Entry]) -> Why:
        """The trials that break a constraint of the user's own, or the largest size."""
        most = self.limits.max_cluster_size
        why = {}
        for entry in entries:
            if entry.violation:
                why[entry.number] = "your constraints"
            elif most and (entry.largest_cluster or math.inf) > most:
                why[entry.number] = BY_SIZE
        return why

    def against_the_hints(self, entries: list[Entry]) -> Why:
        """The trials that break more hints than the best ones need to."""
        entries = [entry for entry in entries if entry.labels]
        if not (self.hints and entries):
            return {}
        n_broken = {entry.number: self.hints.count_broken(entry.unpacked()) for entry in entries}
        # One cluster keeps every "together" for nothing, so it sets no standard.
        leading = [e for e in entries if self.limits.admit(e) and e.k != 1] or entries
        fewest = min(n_broken[entry.number] for entry in leading)
        most = fewest + len(self.hints) // _HINTS_FOR_A_DOUBT
        costs = []
        for entry in leading:
            count = n_broken[entry.number]
            if count <= most:
                log_t = math.log(max(entry.t, 1e-300))
                costs.append((log_t + count * math.log(_PRICE_OF_A_HINT), count))
        _, allowed = min(costs)
        return {number: BY_HINTS for number, count in n_broken.items() if count > allowed}

    def passed_over(self, entries: list[Entry]) -> Why:
        """The trials that the limits or the verdict rule out.

        A constraint that no trial keeps is dropped. An earlier model's partition is bound by none,
        unless a continuum is to stay whole.
        """
        within = list(filter(self.limits.admit, entries))
        why = {e.number: "limits" for e in entries if within and not self.limits.admit(e)}
        new = [entry for entry in within if not entry.earlier]
        for name, is_kept, bound in (
            ("the background", self._leaves_background, new),
            ("the verdict", self._leaves_a_continuum_whole, within),
            ("the verdict", self._has_usable_segments, new),
            ("low confidence", self._has_few_clusters, new),
        ):
            if any(map(is_kept, within)):
                return why | {entry.number: name for entry in bound if not is_kept(entry)}
        return why

    def _leaves_background(self, entry: Entry) -> bool:
        return entry.noise >= (self.verdict.least_noise or math.inf)

    def _leaves_a_continuum_whole(self, entry: Entry) -> bool:
        return entry.k == 1 and self.verdict.name == "continuum" and self.limits.allow_one_cluster

    def _has_usable_segments(self, entry: Entry) -> bool:
        is_large = entry.smallest_cluster >= (self.verdict.least_segment or math.inf)
        return is_large and _is_coarse(entry) and entry.noise <= MOST_SEGMENT_NOISE

    def _has_few_clusters(self, entry: Entry) -> bool:
        return self.verdict.few_clusters and _is_coarse(entry)


def _is_coarse(entry: Entry) -> bool:
    return 1 < entry.k <= MOST_SEGMENTS
