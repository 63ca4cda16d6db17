"""The part of the report that states one grouping: its title, its cautions and its cards."""

import numpy as np

from ...output.text import counted, percent, shortened
from ...points.views import LOCAL, OWN
from ...study.choice import view_in_words
from ..profiles.notes import (
    cautions_for_any_reader,
    differences_of,
    preface_of,
    remarks_on,
    sizes_of,
)
from ..wording import (
    MOST_WORDS,
    Facts,
    outcomes_in_words,
    rule_in_words,
    stability_in_words,
    standing_in_words,
    trait_in_words,
    typical_in_words,
)
from .groupings import Grouping, Groupings
from .markup import Markup, badge, joined, link_to, tag
from .members import names_of_rows

_MOST_LISTED_ROWS = 200  # of a table whose cards list every member
_LEAST_TAGGED_SHARE = 0.05


def stated(grouping: Grouping, groupings: Groupings, has_rows: bool) -> Markup:
    about, is_first = grouping.about, grouping is groupings.first
    finer = groupings.finer if is_first else None
    lead = [
        *(tag("strong", f"{line} ") for line in preface_of(about)),
        tag("span", sizes_of(about), class_="sizes"),
        f" {differences_of(about)}",
        *([" They divide into ", link_to(finer.trial, finer.name), "."] if finer else []),
        f" {about.groups_text}.",
        _other_views(groupings) if is_first else "",
    ]
    relation = f"{(words := grouping.relation['nesting'])[0].upper()}{words[1:]}."
    cautions = [*(note.text for note in remarks_on(about)), *cautions_for_any_reader(about)]
    members = _members(grouping) if has_rows else [Markup()] * len(grouping.tags)
    cards = (_card(grouping, at, members[at], finer) for at in grouping.order)
    return joined(
        [
            tag("h1", grouping.title),
            "" if is_first else tag("p", relation, class_="note"),
            tag("p", *lead, class_="lead"),
            tag("ul", *(tag("li", line) for line in cautions), id="cautions") if cautions else "",
            tag("div", *cards, class_="cards"),
        ]
    )


def _other_views(groupings: Groupings) -> Markup:
    """Point to the first grouping by shape, and the first without a column."""
    links: dict[str, Markup] = {}
    for own in groupings.shortlisted:
        if (view := own.about.choice.view) not in (groupings.first.about.choice.view, OWN, LOCAL):
            links.setdefault(
                view, link_to(own.trial, f"{len(own.tags)} clusters {view_in_words(view)}")
            )
    return joined([" There are also ", Markup(" and ".join(links.values())), "."] if links else [])


def _card(grouping: Grouping, position: int, members: Markup, finer: Grouping | None) -> Markup:
    cluster, own = grouping.clusters[position], grouping.tags[position]
    size = f"{counted(cluster['size'], grouping.about.account.noun)} ({percent(cluster['share'])})"
    standing = f" · {standing_in_words(cluster)} · {stability_in_words(cluster)}"
    lines = [*map(trait_in_words, cluster["traits"]), *outcomes_in_words(cluster)]
    parts = [_word_bars(cluster), tag("ul", *(tag("li", line) for line in lines))]
    parts += [_finer_clusters(finer, position) if finer else Markup(), members]
    if rule := cluster["rule"]:
        text = tag("code", shortened(rule["text"], 400))
        parts.append(tag("p", "Rule: ", text, f" ({rule_in_words(rule)})", class_="note"))
    return tag(
        "article",
        tag("h2", badge(own.text, own.colour), _name(grouping, position)),
        tag("p", size, standing, class_="note"),
        tag("div", *parts),
        class_="card",
        data_position=position,
        style=f"--colour:{own.colour}",
    )


def _name(grouping: Grouping, position: int) -> Markup:
    name = grouping.clusters[position]["name"]
    return tag("bdi", name, data_name=f"{grouping.trial} {position}")


def _members(grouping: Grouping) -> list[Markup]:
    """Name each cluster's typical rows, or in a small table all of them, the typical first."""
    about = grouping.about
    account, excerpt, profile = about.account, about.excerpt, about.profile
    if excerpt.identity.is_text:
        return [
            joined(tag("blockquote", tag("bdi", text)) for text in own["typical_names"])
            for own in profile.clusters
        ]
    is_small = len(excerpt.frame) == account.n_rows <= _MOST_LISTED_ROWS
    if not (names := names_of_rows(excerpt) if is_small else None):
        lines = (typical_in_words(own, account.row_word, account.noun) for own in profile.clusters)
        return [tag("p", line) for line in lines]
    found = []
    for cluster, typical in enumerate(profile.typical):
        others = np.setdiff1d(excerpt.places[profile.labels == cluster], typical)
        every = [tag("b", tag("bdi", names[place])) for place in typical]
        every += [tag("bdi", name) for name in sorted((names[at] for at in others), key=str.lower)]
        found.append(tag("p", Markup(" · ".join(every)), class_="members"))
    return found


def _finer_clusters(finer: Grouping, position: int) -> Markup:
    homes = np.argmax(finer.relation["shared_rows"], axis=1)
    if len(parts := [part for part in finer.order if homes[part] == position]) < 2:
        return Markup()
    items = (
        tag(
            "li",
            badge(finer.tags[part].text, finer.tags[part].colour),
            tag("span", _name(finer, part), f" ({percent(finer.clusters[part]['share'])})"),
        )
        for part in parts
    )
    return joined(
        [tag("h3", link_to(finer.trial, "Finer clusters")), tag("ul", *items, class_="parts")]
    )


def _word_bars(cluster: Facts) -> Markup:
    def bar(own: Facts) -> Markup:
        track = tag("span", tag("span", style=f"width:{own['share']:.0%}"), class_="track")
        word = tag("bdi", shortened(own["word"], 24))
        return joined([word, track, tag("span", percent(own["share"]))])

    words = cluster["words"][:MOST_WORDS]
    return tag("div", *map(bar, words), class_="words") if words else Markup()


def offer(grouping: Grouping, first: Grouping) -> Markup:
    """A link to a grouping, and a box for each cluster, in the first grouping's colours."""

    def box(position: int) -> Markup:
        shared = shared_rows[position]
        both = zip(first.tags, shared, strict=True)
        parts = (tag("span", style=f"flex:{n};--colour:{own.colour}") for own, n in both if n)
        title = tag("b", grouping.tags[position].text) if sum(shared) > least else ""
        return tag("div", *parts, title, style=f"flex:{sum(shared)}")

    shared_rows = grouping.relation["shared_rows"]
    least = _LEAST_TAGGED_SHARE * sum(map(sum, shared_rows))
    bars = tag("div", *map(box, grouping.order), class_="nest", aria_hidden="true")
    link = link_to(grouping.trial, f"{len(grouping.tags)} clusters", class_="button")
    about = "the first grouping" if grouping is first else grouping.relation["nesting"]
    return tag("div", tag("p", link, about), bars, class_="offer")
