"""The groupings that a report holds. Each is described as if it were the choice."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from ...points.rows import numbered_by_size
from ...result.result import Result
from ..description import Description
from ..profiles.relations import shared_rows
from .tags import tags_of

AsChosen = Callable[[int], Result]
_MOST_CARDS = 70
# In a page with no rows, a smaller cluster would give its rows away.
FEWEST_DESCRIBED = 3


def front_of(result: Result) -> dict[int, list[int]]:
    """List the front's partitions, best first: each one's trial, and the others that found it."""
    choice = result.choice.cuts
    by_labels = defaultdict(list)
    for entry in choice.usable:
        if entry.number in choice.front:
            labels = numbered_by_size(result.partitions.as_scored(entry.number))
            by_labels[labels.tobytes()].append(entry.number)
    known = [choice.number, *result.shortlist]
    front = {}
    for trials in by_labels.values():
        first = next((trial for trial in known if trial in trials), trials[0])
        front[first] = [trial for trial in trials if trial != first]
    return front


def trials_to_show(result: Result, wanted: Iterable[int], front: Iterable[int]) -> list[int]:
    """List the choice, the shortlist, the ``wanted`` trials, more if they fit, and the front."""
    choice = result.choice
    trials = list(map(int, dict.fromkeys([choice.number, *result.shortlist, *wanted])))
    for trial in result.offered:
        if trial not in trials and choice.of_all_views["k"][[*trials, trial]].sum() <= _MOST_CARDS:
            trials.append(int(trial))
    return list(dict.fromkeys([*trials, *front]))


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
