"""The answer in sentences: what it is, what the hints changed, and what to be careful of."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ...output.text import counted, in_prose, listed, noun_for, percent, short_names, shortened
from ...points.agreement import agreement
from ...points.views import BY, LOCAL, SHAPE
from ...result.lineage import changes_in_words
from ...result.result import Result
from ...study.choice import Choice, clusters_by, found_by
from ...study.format import BY_HINTS, BY_SIZE, EARLIER
from ...tables.recipe.names import is_named_as_id
from ...tables.roles.role import Reason
from ...verdict.standing import SLICE
from ..description import Description
from ..wording import Facts, in_order, is_unstable, named, rankings_in_words
from .identity import UNTITLED
from .origin import notes_on_the_origin
from .profile import Profile
from .traits import unlike_columns

_VIEWS = {
    SHAPE: "These clusters go by shape: each row's overall size was taken out first.",
    LOCAL: "These clusters are of the local view, which stresses what neighbouring rows share.",
}
_MOST_TOPICS = 3
# Of what the clusters differ by in a battery: the share that goes one way, and that all items share
_ONE_WAY = 0.9
_BROAD = 0.4


def title_of(about: Description) -> str:
    return f"{counted(about.choice.entry.k, 'cluster')} in {source_of(about)}"


def source_of(about: Description) -> str:
    return about.account.source or "the table"


def answer_of(about: Description) -> list[str]:
    """Say how many and how large the clusters are, how they differ, and whether they are real."""
    lines = [*preface_of(about), sizes_of(about), differences_of(about), about.verdict_text]
    return list(filter(None, lines)) + rankings_in_words(about.profile.clusters)


def preface_of(about: Description) -> list[str]:
    """Say what a reader must know before the answer: that a text alone had a say in it."""
    texts = (c.detail for c in about.recipe.columns or () if c.why is Reason.BESIDE_TEXT)
    return [
        f"Most of this table is the text of {shortened(text, 40)}, so the clusters rest on that, "
        "and the other columns only describe them."
        for text in set(texts)
    ]


def sizes_of(about: Description) -> str:
    """Say how many rows fall into how many clusters, and how large these are."""
    clusters = about.profile.clusters
    rows = counted(about.account.n_rows, about.account.noun)
    if about.n_unseen:
        rows += f" that were drawn from the table's {about.n_rows_in_all:,}"
    shares = [cluster["share"] for cluster in clusters]
    low = percent(min(shares))
    high = percent(max(shares))
    sizes = f"{high} and {low}" if len(shares) == 2 else f"{low} to {high} each"
    if low == high:
        sizes = f"{high} each"
    n_noise = about.account.n_rows - sum(cluster["size"] for cluster in clusters)
    noise = f", and {n_noise:,} of them {'fits' if n_noise == 1 else 'fit'} none" if n_noise else ""
    if about.choice.is_whole:
        return f"The {rows} make one cluster{noise}."
    return f"The {rows} fall into {len(clusters)} clusters, which hold {sizes}{noise}."


def differences_of(about: Description) -> str:
    """Say in which columns the clusters differ most, if there are several."""
    if about.choice.is_whole:
        return ""
    words = about.excerpt.words
    topics = [f"the words of {shortened(words.column, 40)}"] if words else []
    for trait in unlike_columns(about.profile.clustered, _MOST_TOPICS):
        topics.append(trait.variable.topic or trait.variable.label)
    if not topics:
        topics = [f"their {column.name}" for column in about.recipe.used if column.width > 1]
    if not topics:  # A small cluster explains little of a column, and yet may stand out in it.
        traits = (trait for cluster in about.profile.clusters for trait in cluster["traits"][:1])
        topics = [trait["label"] for trait in traits if trait["clustered"]]
    if not topics and any(cluster["rule"] for cluster in about.profile.clusters):
        return ""
    if not topics:
        return "No one column sets the clusters apart."
    return f"The clusters differ most in {in_prose(list(dict.fromkeys(topics))[:_MOST_TOPICS])}."


def notes_on(about: Description) -> list[str]:
    """Say what the hints did, what the clusters mean, and what else decided the choice."""
    remarks = [f"{remark} {advice}".rstrip() for remark, advice in remarks_on(about).items()]
    return [*notes_on_hints(about), *remarks, *notes_on_the_choice(about)]


def hint_facts(result: Result) -> Facts | None:
    """Give the hints and their effect, as the JSON has them. Rows have the outputs' numbers."""
    hints = result.hints
    if not hints:
        return None
    shown = result.partitions.row_map.shown
    known = [{"row": shown(row), "kind": kind} for row, kind in sorted(hints.known.items())]
    facts: Facts = {"known": known}
    every = [{"hint": "known", "rows": [hint["row"]], "kind": hint["kind"]} for hint in known]
    for name, pairs in {"together": hints.together, "apart": hints.apart}.items():
        facts[name] = [shown(list(pair)) for pair in pairs]
        every += [{"hint": name, "rows": pair} for pair in facts[name]]
    unaided = result.unaided
    labels_of = result.partitions.as_scored
    return facts | {
        "broken": list(compress(every, hints.broken(result.labels[hints.rows]))),
        "n_ruled_out": _n_ruled_out(result.choice, BY_HINTS),
        "unaided": {
            "k": unaided.entry.k,
            "algorithm": unaided.entry.algorithm,
            "trial": unaided.number,
            "agreement": agreement(labels_of(unaided.number), labels_of(result.choice.number)),
        },
    }


def _n_ruled_out(choice: Choice, constraint: str) -> int:
    return [choice.why[entry.number] for entry in choice.unfit].count(constraint)


def notes_on_hints(about: Description) -> list[str]:
    """Say what the hints changed, and then which of them the choice breaks."""
    facts = hint_facts(about.result)
    if not facts:
        return []
    unaided = facts["unaided"]
    without = "the same"
    if unaided["agreement"] < 1:
        without = clusters_by(unaided["k"], unaided["algorithm"])
    effect = (
        f"Your {counted(len(about.result.hints), 'hint')} ruled out "
        f"{counted(facts['n_ruled_out'], 'partition')}. Without them the choice is {without}."
    )
    broken = []
    for hint in facts["broken"]:
        claim = f"is {shortened(hint['kind'], 40)}" if "kind" in hint else hint["hint"]
        broken.append(f"{named(about.account.row_word, hint['rows'])} {claim}")
    kept = f"breaks {len(broken)} of them: {listed(broken)}" if broken else "keeps every hint"
    return [effect, f"This grouping {kept}."]


def notes_on_the_choice(about: Description) -> Iterator[str]:
    """Say what else than T_k and hints decided: a largest size, a tie, or the user's edits."""
    result = about.result
    yield from notes_on_the_origin(result.choice)
    limits = result.found.constraints.limits
    n_too_large = _n_ruled_out(result.choice, BY_SIZE)
    if n_too_large:
        most = counted(limits.max_cluster_size or 0, about.account.noun)
        yield f"The largest size of {most} ruled out {counted(n_too_large, 'partition')}."

    if limits.earlier_stays:
        yield from _of_a_tie(result.choice)

    edits: list[str] = []
    entry = result.choice.entry
    while entry.parent is not None:
        if entry.edited:
            edits.insert(0, f"{entry.algorithm} {named('cluster', entry.edited)}")
        entry = result.choice.record.entries[entry.parent]
    if edits:
        yield f"You edited the search's clusters: {', then '.join(edits)}."


def _of_a_tie(choice: Choice) -> Iterator[str]:
    """Say so where the earlier partition stays, though another has a lower T_k."""
    t = choice.entry.t
    best = choice.usable[0]
    if best.t < t and any(entry.algorithm == EARLIER and entry.t == t for entry in choice.rivals):
        yield (
            f"The earlier clusters were kept in a tie: {best.k} clusters "
            f"{found_by(best.algorithm)} have a T that is {percent(1 - best.t / t)} lower, "
            "but on the kinds of rows that the model knew they are no better than chance allows."
        )


def remarks_on(about: Description) -> dict[str, str]:
    """Say what any reader should know of the clusters, each with any advice for an analyst."""
    remarks = {}
    if about.result.changes is not None:
        remarks[changes_in_words(about.result.changes)] = ""
    outcomes = [column.name for column in about.recipe.columns or () if column.is_outcome]
    unused = short_names((name for name in outcomes if name in about.account.columns), 40)
    if about.choice.view in _VIEWS:
        remarks[_VIEWS[about.choice.view]] = ""
    elif about.choice.view.startswith(BY):
        used = [column.label for column in about.recipe.used if column.is_clustered]
        remarks[f"These clusters go only by {listed(short_names(used, 40).values(), 8)}."] = ""
    elif unused:
        remarks[f"These clusters were formed without {in_prose(unused.values())}."] = ""
    if about.profile.restating and not about.recipe.log:
        name, *others = short_names(about.profile.restating, 60).values()
        verb = "do" if len(others) > 1 else "does"
        alike = f", and so {verb} {listed(others, 3)}" if others else ""
        remarks[f"The column {name} alone all but restates the clusters{alike}."] = (
            f"If it is an outcome or a label, keep {'them all' if others else 'it'} out with "
            "--describe, or the role 'describe' in Python."
        )
    is_centred = any(column.is_centred for column in about.recipe.used)
    if not is_centred and _is_rating_habit(about.profile):
        remarks["The clusters differ mainly in how high people rate everything."] = (
            "To compare what they prefer, take each row's own mean off with --centre-rows "
            "(centre_rows=True in Python)."
        )
    return remarks


def _is_rating_habit(profile: Profile) -> bool:
    """Say whether the clusters differ most in a battery, and only in how high all ratings are."""
    clustered = profile.clustered
    if not clustered or clustered[0].variable.is_step or not clustered[0].variable.block:
        return False
    battery = clustered[0].variable.block
    ranks = np.nan_to_num([item.positions for item in clustered if item.variable.block == battery])
    sizes = np.bincount(profile.labels[profile.labels >= 0], minlength=len(profile.clusters))
    along = ranks * np.sign(ranks.sum(axis=0))
    total = (ranks**2).sum(axis=0) @ sizes
    one_way = (np.maximum(along, 0) ** 2).sum(axis=0) @ sizes
    # A few items that go one way are a taste.
    broad = len(ranks) * along.mean(axis=0) ** 2 @ sizes
    return one_way > _ONE_WAY * total and broad > _BROAD * total


def cautions_on(about: Description) -> list[str]:
    """Say what should make an analyst careful, the gravest first."""
    return [
        *_cut_short(about),
        *about.result.failures,
        *about.account.doubts,
        *_dropped(about),
        *about.account.guesses,
        *_unstable(about),
        *_left_out(about),
    ]


def cautions_for_any_reader(about: Description) -> Iterator[str]:
    """Give the cautions that name no option, no error and no single row."""
    yield from _cut_short(about)
    yield from _dropped(about)
    # Where the verdict speaks of slices, it has said that their borders may move.
    if all(cluster["standing"] != SLICE for cluster in about.profile.clusters):
        yield from _unstable(about)


def _cut_short(about: Description) -> Iterator[str]:
    if not about.choice.complete:
        yield "The search was cut short, so a better answer may have been missed."


def _dropped(about: Description) -> Iterator[str]:
    for reason, rows in about.account.dropped.items():
        yield f"{counted(len(rows), about.account.noun)} got no cluster ({reason})."


def _unstable(about: Description) -> Iterator[str]:
    unstable = in_order(list(filter(is_unstable, about.profile.clusters)))
    if 0 < len(unstable) < len(about.profile.clusters):
        which = f"{noun_for(len(unstable), 'cluster')} {listed(unstable)}"
        yield f"Unstable, so another sample may not show the same: {which}."


def _left_out(about: Description) -> Iterator[str]:
    log = about.recipe.log
    short = short_names(about.account.reasons, 40) | {UNTITLED: "the first column"}
    by_reason = defaultdict(list)
    for name, reason in about.account.reasons.items():
        if reason is Reason.ASKED or (log and name == log.by):
            continue
        why = about.account.left_out[name]
        if name == about.excerpt.identity.name_column and not is_named_as_id(name):
            why = "names"
        elif reason is Reason.MANY_LEVELS:
            why = "too many different values"
        by_reason[why].append(short[name])
    if by_reason:
        parts = (f"{listed(names, 6)} ({why})" for why, names in by_reason.items())
        yield f"Not used to form the clusters: {'; '.join(parts)}."
