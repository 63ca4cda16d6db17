"""The report: one file of HTML, with the data and the script that make it interactive."""

import base64
import hashlib
import json
import os
import re
from pathlib import Path

import numpy as np

from ... import __version__
from ...output.files import check_outputs, whole_file
from ...output.text import noun_for, plural, printable
from ...points.views import LOCAL, OWN
from ...study.choice import found_by, view_in_words
from ...study.format import COARSER, FINER
from ..colours import cluster_colour
from ..description import Description
from ..pictures.flow import LEAST_NAMED_WIDTH, flow_of
from ..profiles.facts import finer_level
from ..profiles.notes import source_of
from ..profiles.relations import relations_of
from ..wording import Facts
from . import analyst, classic, members
from .charts import chart_data
from .groupings import AsChosen, front_of, grouping_of, trials_to_show
from .rendering import asset, render
from .repeating import Search, steps_to

# In the order in which they need each other. They only ever set a user's text as textContent.
_SCRIPTS = "dom edits rows cards charts pictures space members downloads main"
# What could end the data's element, or act on whoever reads the file's source
_UNSAFE = re.compile(r"[<\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def write_report(
    about: Description,
    path: str | os.PathLike[str],
    as_chosen: AsChosen,
    search: Search,
    has_rows: bool,
    is_own_study: bool,
) -> Path:
    """Write the page. For a study of the user's own, the analyst's part is open."""
    check_outputs([Path(path)], [])
    if not has_rows:
        about = about.anonymous()
    result = about.result
    picks = classic.classic_picks(about)
    front = front_of(result)
    # A trial that came after the search has no command that would give it again.
    trials = trials_to_show(result, picks.values(), filter(result.found.has, front))
    groupings = {trial: grouping_of(about, as_chosen(trial), has_rows) for trial in trials}
    relations = relations_of(about, trials)
    first = groupings[trials[0]]
    finer_trial = finer_level(first)
    finer = None if finer_trial is None else groupings[finer_trial]
    shortlisted = {trial: groupings[trial] for trial in [trials[0], *result.shortlist]}
    data = _data(groupings, finer, front, search, has_rows)
    as_json = json.dumps(data, separators=(",", ":"), default=np.ndarray.tolist, ensure_ascii=False)
    as_json = _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", as_json)
    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS.split())
    page = render(
        "page.html",
        first=first,
        finer=finer,
        groupings=groupings,
        shortlisted=shortlisted,
        other_views=_other_views(first, shortlisted),
        relations=relations,
        names={trial: _name(relation) for trial, relation in relations.items()},
        members=members,
        has_rows=has_rows,
        # The analyst's part
        is_open=is_own_study or about.choice.suggested,
        analyst=analyst,
        front=front,
        flow=flow_of(result, [trial for trial in result.offered if trial in groupings]),
        least_named_width=LEAST_NAMED_WIDTH,
        cluster_colour=cluster_colour,
        indices=classic.INDICES,
        classic_picks=picks,
        n_classic_rows=min(classic.MOST_ROWS, about.space.n_rows),
        found_by=found_by,
        # The frame
        version=__version__,
        style=asset("style.css"),
        data=data,
        json=as_json,
        digest=hashlib.sha256(as_json.encode()).hexdigest()[:20],
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="backslashreplace")
    return Path(path)


def _name(relation: Facts) -> str:
    """Name a grouping, as in "6 finer clusters"."""
    k = len(relation["shared_rows"])
    level = f" {relation['relation']}" if relation["relation"] in (FINER, COARSER) else ""
    return f"{k}{level} {noun_for(k, 'cluster')}"


def _other_views(first: Description, shortlisted: dict[int, Description]) -> dict[str, Description]:
    """Find the best grouping by shape, and the best by each block of columns, under those words."""
    found: dict[str, Description] = {}
    for about in shortlisted.values():
        if about.choice.view not in (first.choice.view, OWN, LOCAL):
            found.setdefault(view_in_words(about.choice.view), about)
    return found


def _data(
    groupings: dict[int, Description],
    finer: Description | None,
    front: dict[int, list[int]],
    search: Search,
    has_rows: bool,
) -> Facts:
    """Gather all that the page's script reads."""
    first = next(iter(groupings.values()))
    account = first.account
    result = first.result
    held = members.held_rows(first)
    patterns = members.patterns_of(list(groupings.values()))
    shared_charts, charts = chart_data(groupings, held, has_rows)
    counts = result.partitions.row_map.counts
    n_rows = account.n_rows if counts is None else int(counts.sum())
    largest = result.found.constraints.limits.max_cluster_size
    return {
        "first": first.choice.number,
        "source": printable(source_of(first)),
        "nouns": [printable(account.noun), printable(plural(account.noun))],
        "nRows": account.n_rows,
        "nRowsInAll": first.n_rows_in_all,
        "mostShare": largest / n_rows if largest else None,
        "keepsNumbers": result.partitions.earlier is not None,
        "search": search._asdict(),
        "rows": members.row_data(first, finer, held, patterns) if has_rows else None,
        "reasons": members.reason_data(first, held) if has_rows else None,
        "pictures": shared_charts,
        "space": analyst.space_data(first.choice.cuts, list(groupings.values()), front),
        "groupings": {
            trial: {
                "clusters": list(map(_cluster_data, about.profile.clusters)),
                "steps": steps_to(result, trial),
                "pictures": charts[trial],
                **(members.membership_data(about, held, patterns) if has_rows else {}),
            }
            for trial, about in groupings.items()
        },
    }


def _cluster_data(cluster: Facts) -> Facts:
    return {
        "number": cluster["number"],
        "size": cluster["size"],
        "share": cluster["share"],
        "name": printable(cluster["name"]),
        "isNamed": cluster["is_named"],
        "tag": cluster["cluster"],
        "colour": cluster["colour"],
        "marker": cluster["marker"],
        "place": cluster["place"],
    }
