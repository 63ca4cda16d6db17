"""The groupings that a report holds. Each is described as if it were the choice."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ...result.result import Result
from ..description import Description
from ..profiles.relations import shared_rows
from .tags import tags_of

AsChosen = Callable[[int], Result]
_MOST_CARDS = 70
# In a page with no rows, a smaller cluster would give its rows away.
FEWEST_DESCRIBED = 3


def trials_to_show(result: Result, wanted: Iterable[int]) -> list[int]:
    """List the choice, the shortlist and the ``wanted`` trials, and more if their cards fit."""
    choice = result.choice
    trials = list(map(int, dict.fromkeys([choice.number, *result.shortlist, *wanted])))
    front = filter(result.found.has, choice.distinct_front.index)
    for trial in [*result.offered, *front]:
        if trial not in trials and choice.of_all_views["k"][[*trials, trial]].sum() <= _MOST_CARDS:
            trials.append(int(trial))
    return trials


def grouping_of(first: Description, result: Result, has_rows: bool) -> Description:
    """Describe a result for a page that opens with ``first``, so that its clusters go by tags.

    Each cluster's profile also gets the ``number`` that labels give it, its ``position`` among the
    clusters, its ``place`` in the page, and as its ``home`` the position of the first grouping's
    cluster that has most of its rows.
    """
    about = replace(first, result=result)  # with a profile of its own, which can be changed
    tags = tags_of(result.labels, first.result.labels, first.result.clusters.tolist())
    texts = {number: tags[position].text for position, number in enumerate(result.clusters)}
    in_order = sorted(tags, key=lambda position: tags[position].order)
    homes = shared_rows(first, result.choice.number).argmax(axis=1)
    given = about.given_names(result.choice.number)
    for position, cluster in enumerate(about.profile.clusters):
        tag = tags[position]
        number = cluster["cluster"]
        cluster.update(
            cluster=tag.text,
            neighbour=texts.get(cluster["neighbour"]),
            number=number,
            position=position,
            place=in_order.index(position),
            home=homes[position],
            colour=tag.colour,
            marker=tag.marker,
            is_named=number in given,
            is_withheld=not has_rows and cluster["size"] < FEWEST_DESCRIBED,
        )
        if cluster["is_withheld"]:
            name = given.get(number, f"too small to describe ({tag.text})")
            cluster.update(name=name, rule=None, traits=[], words=[], columns=[])
    return about
