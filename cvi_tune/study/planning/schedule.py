"""Settings in rounds. A round depends only on earlier ones, so any order of finishing, any number
of workers and any break give the same search."""

from collections.abc import Callable, Iterator, Mapping

from .settings import Outcome, Setting

Seen = dict[str, tuple[Setting, Outcome]]
Rounds = Callable[[Seen], Iterator[list[Setting]]]


class Schedule:
    """``rounds`` is given a dict that grows by each round's outcomes before the next is drawn."""

    def __init__(self, rounds: Rounds, budget: int | None, is_fixed: bool) -> None:
        self.is_fixed, self._budget = is_fixed, budget
        self._seen: Seen = {}
        self._rounds = rounds(self._seen)
        self._round: dict[str, Setting] = {}

    @property
    def n_planned(self) -> int:
        return len(self._seen) + len(self._round)

    def due(self, outcomes: Mapping[str | None, Outcome]) -> dict[str, Setting]:
        """What the present round still lacks, by key. It is empty once the search is over."""
        while not (due := {key: s for key, s in self._round.items() if key not in outcomes}):
            # Earlier outcomes are read again, since a constraint may be set after the scores.
            tried = {key: setting for key, (setting, _) in self._seen.items()} | self._round
            self._seen |= {key: (setting, outcomes[key]) for key, setting in tried.items()}
            self._round = {}
            room = None if self._budget is None else self._budget - len(self._seen)
            if room == 0 or (settings := next(self._rounds, None)) is None:
                break
            new = {key: s for s in settings if (key := s.key) not in self._seen}
            self._round = dict(list(new.items())[:room])
        return due
