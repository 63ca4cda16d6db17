"""The answer in sentences: what it is, what the hints changed, and what to be careful of."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...output.text import counted, in_prose, listed, percent, short_names, shortened
from ...points.agreement import agreement
from ...points.views import LOCAL, SHAPE
from ...result.lineage import changes_in_words
from ...result.result import Result
from ...study.choice import RULED_OUT_BY, found_by
from ...study.format import BY_HINTS, BY_SIZE, EARLIER, EDITED
from ...tables.recipe.names import is_named_as_id
from ...tables.roles.column import Reason
from ...verdict.standing import SLICE
from ..description import Description
from ..wording import LEAST_IMPORTANCE, Facts, in_order, is_unstable
from .identity import UNTITLED
from .naming import unlike_columns

_VIEWS = {
    SHAPE: "These clusters go by shape: each row's overall size was taken out first.",
    LOCAL: "These clusters are of the local view, which stresses what neighbouring rows share.",
}


class Note(NamedTuple):
    """A statement for any reader, and what an analyst can do about it."""

    text: str
    advice: str = ""

    @property
    def in_full(self) -> str:
        return f"{self.text} {self.advice}".rstrip()


def title_of(about: Description) -> str:
    return f"{about.choice.row['k']} clusters in {source_of(about)}"


def source_of(about: Description) -> str:
    return about.account.source or "the table"


def answer_of(about: Description) -> list[str]:
    """Say how many and how large the clusters are, how they differ, and whether they are real."""
    return [*preface_of(about), sizes_of(about), differences_of(about), about.verdict_text]


def preface_of(about: Description) -> list[str]:
    """Say what a reader must know before the answer: that most of the table had no say in it."""
    if not (identity := about.excerpt.identity).is_mostly_text:
        return []
    used = listed(short_names(about.account.columns, 40).values(), 4)
    return [
        f"Most of this table is the text of {shortened(identity.name_column, 40)}, which was not "
        f"used: the clusters rest only on {used}."
    ]


def sizes_of(about: Description) -> str:
    clusters, account = about.profile.clusters, about.account
    shares = sorted(cluster["share"] for cluster in clusters)
    low, high = percent(shares[0]), percent(shares[-1])
    unequal = f"{high} and {low}" if len(shares) == 2 else f"{low} to {high} each"
    sizes = f"{high} each" if low == high else unequal
    every = counted(account.n_rows, account.noun)
    first = f"The {every} fall into {len(clusters)} clusters, which hold {sizes}"
    if n_noise := account.n_rows - sum(cluster["size"] for cluster in clusters):
        first += f", and {n_noise:,} of them {'fits' if n_noise == 1 else 'fit'} none"
    return f"{first}."


def differences_of(about: Description) -> str:
    clustered = (summary for summary in about.profile.summaries if summary.variable.is_clustered)
    telling = [summary for summary in clustered if summary.importance >= LEAST_IMPORTANCE]
    words = about.excerpt.words
    things = [f"the words of {shortened(words.column, 40)}"] if words else []
    things += [s.variable.topic or s.variable.label for s in unlike_columns(telling, 3)]
    things = things or [f"their {column.name}" for column in about.recipe.used if column.width > 1]
    if not things:
        return "No one column sets the clusters apart."
    return f"The clusters differ most in {in_prose(list(dict.fromkeys(things))[:3])}."


def hint_facts(result: Result) -> Facts | None:
    """The hints and their effect, as the JSON has them. Rows go by the numbers of the outputs."""
    if not (hints := result.hints):
        return None
    shown = dict(zip(hints.rows.tolist(), result.partitions.row_map.shown(hints.rows), strict=True))
    known = [{"row": shown[row], "kind": hints.known[row]} for row in sorted(hints.known)]
    together, apart = ([[shown[a], shown[b]] for a, b in p] for p in (hints.together, hints.apart))
    every = [{"hint": "known", "rows": [hint["row"]], "kind": hint["kind"]} for hint in known]
    every += [{"hint": "together", "rows": pair} for pair in together]
    every += [{"hint": "apart", "rows": pair} for pair in apart]
    unaided, labels_of = result.unaided, result.partitions.as_scored
    return {
        "known": known,
        "together": together,
        "apart": apart,
        "broken": [every[i] for i in np.flatnonzero(hints.broken(result.labels[hints.rows]))],
        "n_ruled_out": int((result.choice.infeasible[RULED_OUT_BY] == BY_HINTS).sum()),
        "unaided": {
            "k": int(unaided.row["k"]),
            "algorithm": unaided.row["algorithm"],
            "trial": unaided.number,
            "agreement": agreement(labels_of(unaided.number), labels_of(result.choice.number)),
        },
    }


def notes_on(about: Description) -> list[str]:
    remarks = (note.in_full for note in remarks_on(about))
    return [*notes_on_hints(about), *remarks, *notes_on_the_choice(about)]


def notes_on_the_choice(about: Description) -> list[str]:
    """Say what else than T_k and hints decided: a largest size, a tie, or the user's edits."""
    notes = []
    if n_large := int((about.choice.infeasible[RULED_OUT_BY] == BY_SIZE).sum()):
        most = counted(about.result.limits.max_cluster_size or 0, about.account.noun)
        notes.append(f"The largest size of {most} ruled out {counted(n_large, 'partition')}.")
    return [*notes, *_of_a_tie(about.result), *_of_edits(about.result)]


def remarks_on(about: Description) -> list[Note]:
    """Say what any reader should know of what the clusters mean."""
    changes = about.result.changes
    texts = [] if changes is None else [changes_in_words(changes)]
    notes = list(map(Note, [*texts, *_of_the_view(about)]))
    if about.profile.restating and not about.recipe.log:
        name, *others = short_names(about.profile.restating, 60).values()
        alike = f", and so {'do' if others[1:] else 'does'} {listed(others, 3)}" * bool(others)
        advice = (
            f"If it is an outcome or a label, keep {'them all' if others else 'it'} out with "
            "--describe, or the role 'describe' in Python."
        )
        notes.append(Note(f"The column {name} alone all but restates the clusters{alike}.", advice))
    is_centred = any(column.is_centred for column in about.recipe.used)
    if about.profile.is_rating_habit and not is_centred:
        advice = (
            "To compare what they prefer, take each row's own mean off with --centre-rows "
            "(centre_rows=True in Python)."
        )
        notes.append(Note("The clusters differ mainly in how high people rate everything.", advice))
    return notes


def cautions_on(about: Description) -> list[str]:
    """What should make an analyst careful, the gravest first."""
    account = about.account
    gravest = [*_cut_short(about), *about.result.failures, *account.doubts, *_dropped(about)]
    return [*gravest, *account.guesses, *_unstable(about), *_left_out(about)]


def cautions_for_any_reader(about: Description) -> list[str]:
    """The cautions that name no option, no error and no single row."""
    # Where the verdict speaks of slices, it has said that their borders may move.
    has_slices = any(cluster["standing"] == SLICE for cluster in about.profile.clusters)
    return [*_cut_short(about), *_dropped(about), *([] if has_slices else _unstable(about))]


def _cut_short(about: Description) -> list[str]:
    text = "The search was cut short, so a better answer may have been missed."
    return [] if about.choice.complete else [text]


def _dropped(about: Description) -> list[str]:
    return [
        f"{counted(len(rows), about.account.noun)} got no cluster ({reason})."
        for reason, rows in about.account.dropped.items()
    ]


def _unstable(about: Description) -> list[str]:
    unstable = [c["cluster"] for c in about.profile.clusters if is_unstable(c)]
    if not 0 < len(unstable) < len(about.profile.clusters):
        return []
    which = f"cluster{'s' * (len(unstable) > 1)} {listed(in_order(unstable))}"
    return [f"Unstable, so another sample may not show the same: {which}."]


def _left_out(about: Description) -> list[str]:
    by_reason, log = defaultdict(list), about.recipe.log
    short = short_names(about.account.reasons, 40)
    for name, reason in about.account.reasons.items():
        if reason is Reason.ASKED or (log and name == log.by):
            continue
        why = about.account.left_out[name]
        if name == about.excerpt.identity.name_column and not is_named_as_id(name):
            why = "names"
        elif reason is Reason.MANY_LEVELS:
            why = "too many different values"
        by_reason[why].append("the first column" if name == UNTITLED else short[name])
    parts = [f"{listed(names, 6)} ({reason})" for reason, names in by_reason.items()]
    return [f"Not used to form the clusters: {'; '.join(parts)}."] if parts else []


def _of_edits(result: Result) -> list[str]:
    trials = map(
        result.partitions.stored.__getitem__, result.partitions.ancestry(result.choice.number)
    )
    edits = [
        f"{own['algorithm']} cluster{'s' * (len(own[EDITED]) > 1)} "
        + in_prose(list(map(str, own[EDITED])))
        for own in trials
        if EDITED in own
    ]
    return [f"You edited the search's clusters: {', then '.join(edits[::-1])}."] * bool(edits)


def _of_the_view(about: Description) -> list[str]:
    view = about.choice.view
    if view in _VIEWS:
        return [_VIEWS[view]]
    unused = (c.name for c in about.recipe.columns or () if c.is_outcome)
    names = list(short_names((n for n in unused if n in about.account.columns), 40).values())
    return [f"These clusters were formed without {in_prose(names)}."] * bool(names)


def _of_a_tie(result: Result) -> list[str]:
    """Say so where the earlier partition stays though another has a lower T_k."""
    table, t = result.choice.eligible, result.choice.row["t"]
    is_earlier = (table["t"][table["algorithm"] == EARLIER] == t).any()
    if not (is_earlier and result.limits.earlier_stays and (best := table.iloc[0])["t"] < t):
        return []
    return [
        f"The earlier clusters were kept in a tie: {best['k']} clusters "
        f"{found_by(best['algorithm'])} have a T that is {percent(1 - best['t'] / t)} lower, "
        "but on the kinds of rows that the model knew they are no better than chance allows."
    ]


def notes_on_hints(about: Description) -> list[str]:
    if not (facts := hint_facts(about.result)):
        return []
    unaided, n_hints, word = facts["unaided"], len(about.result.hints), about.account.row_word
    change = "Without them the choice is the same."
    if unaided["agreement"] < 1:
        change = f"Without them the choice is {unaided['k']} clusters by {unaided['algorithm']}."
    ruled_out = counted(facts["n_ruled_out"], "partition")
    notes = [f"Your {counted(n_hints, 'hint')} ruled out {ruled_out}. {change}"]
    if not facts["broken"]:
        return [*notes, "This grouping keeps every hint."]
    each = (
        f"{word} {hint['rows'][0]} is {shortened(hint['kind'], 40)}"
        if hint["hint"] == "known"
        else f"{word}s {hint['rows'][0]} and {hint['rows'][1]} {hint['hint']}"
        for hint in facts["broken"]
    )
    return [*notes, f"This grouping breaks {len(facts['broken'])} of them: {listed(each)}."]
