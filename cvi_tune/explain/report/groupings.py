"""The groupings that a report holds, each described as if it were the choice."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from ...result.result import Result
from ...study.format import COARSER, FINER
from ..description import Description
from ..profiles.facts import finer_level
from ..profiles.notes import source_of
from ..profiles.relations import relations_of
from ..wording import Facts
from .tags import Tag, tags_of

AsChosen = Callable[[int], Result]
_MOST_CARDS = 70
# In a page with no rows, a smaller cluster would give its rows away.
FEWEST_DESCRIBED = 3


@dataclass(frozen=True, eq=False)
class Grouping:
    """One partition. In the profile of ``about``, its clusters go by their ``tags``.

    ``relation`` is to the first grouping, and ``withheld`` marks clusters that are not described.
    """

    about: Description
    tags: list[Tag]
    relation: Facts
    withheld: list[bool]

    @property
    def trial(self) -> int:
        return self.about.choice.number

    @property
    def clusters(self) -> list[Facts]:
        return self.about.profile.clusters

    @cached_property
    def order(self) -> list[int]:
        """The clusters' positions, with the parts of each first cluster side by side."""
        return sorted(range(len(self.tags)), key=lambda position: self.tags[position].place)

    @property
    def name(self) -> str:
        level = self.relation["relation"]
        return f"{len(self.tags)} {f'{level} ' * (level in (FINER, COARSER))}clusters"

    @property
    def title(self) -> str:
        return f"{self.name} in {source_of(self.about)}"


@dataclass(frozen=True, eq=False)
class Groupings:
    """The groupings by their trial's number. The ``first`` is the choice."""

    by_trial: dict[int, Grouping]

    @classmethod
    def of(
        cls, about: Description, as_chosen: AsChosen, wanted: list[int], has_rows: bool
    ) -> "Groupings":
        """Describe the choice, the shortlist and the ``wanted`` trials, and more if they fit."""
        trials, found = _trials(about.result, wanted), {}
        for trial, relation in zip(trials, relations_of(about, trials), strict=True):
            # A copy has a profile of its own, which can be changed.
            own = replace(about, result=as_chosen(trial))
            tags = tags_of(own.result.labels, about.result.labels, about.result.clusters.tolist())
            withheld = [not has_rows and c["size"] < FEWEST_DESCRIBED for c in own.profile.clusters]
            _retag(own.profile.clusters, tags, withheld, own.given_names(trial))
            found[trial] = Grouping(own, tags, relation, withheld)
        return cls(found)

    @property
    def first(self) -> Grouping:
        return next(iter(self.by_trial.values()))

    @property
    def finer(self) -> Grouping | None:
        trial = finer_level(self.first.about)
        return None if trial is None else self.by_trial[trial]

    @property
    def shortlisted(self) -> list[Grouping]:
        trials = dict.fromkeys([self.first.trial, *self.first.about.result.shortlist])
        return [self.by_trial[trial] for trial in trials]


def _trials(result: Result, wanted: list[int]) -> list[int]:
    choice, k = result.choice, result.choice.of_all_views["k"]
    trials = list(map(int, dict.fromkeys([choice.number, *result.shortlist, *wanted])))
    front = choice.distinct_front.index.intersection(result.found.of_all_views.index, sort=False)
    for trial in map(int, dict.fromkeys([*result.offered, *front])):
        if trial not in trials and k[[*trials, trial]].sum() <= _MOST_CARDS:
            trials.append(trial)
    return trials


def _retag(
    clusters: list[Facts], tags: list[Tag], withheld: list[bool], given: dict[int, str]
) -> None:
    """Make each cluster go by its tag. Its ``number`` is what the labels call it."""
    texts = {own["cluster"]: tag.text for own, tag in zip(clusters, tags, strict=True)}
    for own, is_withheld in zip(clusters, withheld, strict=True):
        number = own["cluster"]
        own |= {
            "number": number,
            "cluster": texts[number],
            "neighbour": texts.get(own["neighbour"]),
        }
        if is_withheld:
            name = given.get(number, f"too small to describe ({texts[number]})")
            own |= {"name": name, "rule": None, "traits": [], "words": [], "columns": []}
