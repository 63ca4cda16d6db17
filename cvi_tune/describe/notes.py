"""What the hints changed, and what else the reader should know of the choice."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..output.text import counted, listed, shortened
from ..output.wording import stability_in_words
from ..points.agreement import agreement
from ..recipe.names import is_named_as_id
from ..recipe.roles.column import ASKED
from ..recipe.roles.unused import MANY_LEVELS
from ..result.lineage import changes_in_words
from ..result.result import Result
from ..study.format import BY_HINTS, BY_SIZE

Facts = dict[str, Any]


def hint_facts(result: Result) -> Facts | None:
    """Rows go by the numbers that the outputs show."""
    if not (hints := result.problem.hints):
        return None
    rows = hints.rows.tolist()
    shown = dict(
        zip(rows, rows if result.lines is None else result.lines[rows].tolist(), strict=True)
    )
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
        "n_ruled_out": int((result.choice.ruled_out["why"] == BY_HINTS).sum()),
        "unaided": {
            "k": int(unaided.row["k"]),
            "algorithm": unaided.row["algorithm"],
            "trial": unaided.number,
            "agreement": agreement(labels_of(unaided.number), labels_of(result.choice.number)),
        },
    }


def notes_on(result: Result) -> list[str]:
    notes = _of_hints(facts, result) if (facts := hint_facts(result)) else []
    if n_large := int((result.choice.ruled_out["why"] == BY_SIZE).sum()):
        most = counted(result.problem.limits.max_cluster_size or 0, result.account.noun)
        notes.append(f"The largest size of {most} ruled out {counted(n_large, 'partition')}.")
    if result.changes is not None:
        notes.append(changes_in_words(result.changes))
    if (name := result.profile.restating) is not None and not result.recipe.log:
        notes.append(
            f"The column {shortened(name, 60)} alone all but restates the clusters. If it is an "
            "outcome or a label, keep it out with --describe, or the role 'describe' in Python."
        )
    is_centred = any(getattr(column, "is_centred", False) for column in result.recipe.used)
    if result.profile.is_rating_habit and not is_centred:
        notes.append(
            "The clusters differ mainly in how high people rate everything. To compare what they "
            "prefer, take each row's own mean off with --centre-rows (centre_rows=True in Python)."
        )
    return notes


def cautions_on(result: Result) -> list[str]:
    """What should make a reader careful, the gravest first."""
    account, choice = result.account, result.choice
    cautions = [*choice.failures, *account.doubts]
    if not choice.complete:
        cautions.insert(0, "The search was cut short, so a better answer may have been missed.")
    for reason, rows in account.dropped.items():
        cautions.append(f"{counted(len(rows), account.noun)} got no cluster ({reason}).")
    cautions += account.guesses
    unstable = [
        c["cluster"] for c in result.profile.clusters if stability_in_words(c) == "unstable"
    ]
    if 0 < len(unstable) < len(result.profile.clusters):
        which = f"cluster{'s' * (len(unstable) > 1)} {listed(unstable)}"
        cautions.append(f"Unstable, so another sample may not show the same: {which}.")
    return cautions + _left_out(result)


def _left_out(result: Result) -> list[str]:
    by_reason, log = defaultdict(list), result.recipe.log
    for name, why in result.account.left_out.items():
        if why != ASKED and not (log and name == log.by):
            is_name = name == result.excerpt.name_column and not is_named_as_id(name)
            reason = "names" if is_name else why.replace(MANY_LEVELS, "too many different values")
            by_reason[reason].append(
                "the first column" if name == "column_1" else shortened(name, 40)
            )
    parts = [f"{listed(names, 6)} ({reason})" for reason, names in by_reason.items()]
    return [f"Not used to form the clusters: {'; '.join(parts)}."] if parts else []


def _of_hints(facts: Facts, result: Result) -> list[str]:
    unaided, n_hints, word = facts["unaided"], len(result.problem.hints), result.account.row_word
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
