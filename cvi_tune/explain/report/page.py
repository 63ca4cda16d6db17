"""The report's HTML. markup.py escapes users' text, and the scripts only ever set textContent."""

import base64
import hashlib
import json
import os
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from ... import __version__
from ...objectives import Array
from ...output.files import check_outputs, whole_file
from ...output.text import counted, plural, printable
from ..description import Description
from ..profiles.notes import source_of
from . import analyst, cards, classic
from .groupings import AsChosen, Grouping, Groupings
from .markup import Markup, joined, tag
from .members import held_rows, membership_data, row_data
from .pictures import Pictures
from .repeating import Search, steps_to

# In the order in which they need each other
_SCRIPTS = ("dom", "edits", "cards", "charts", "pictures", "space", "members", "downloads", "main")


def write_report(
    about: Description,
    path: str | os.PathLike[str],
    as_chosen: AsChosen,
    search: Search,
    has_rows: bool = True,
    is_own_study: bool = False,
) -> Path:
    """Write the page. For a study of the user's own, the analyst's part is open."""
    check_outputs([Path(path)], [])
    about = about if has_rows else about.anonymous()
    picks = classic.picks_among(about)
    groupings = Groupings.of(about, as_chosen, list(picks.values()), has_rows)
    held, script = held_rows(groupings.first), "\n".join(_asset(f"{n}.js") for n in _SCRIPTS)
    data = json.dumps(_data(groupings, held, search, has_rows), separators=(",", ":"))
    page = Template(_asset("page.html")).substitute(
        **_for_the_reader(groupings, has_rows),
        **_for_the_analyst(groupings, picks, has_rows),
        open=" open" * (is_own_study or bool(about.choice.suggested)),
        version=__version__,
        style=_asset("style.css"),
        digest=hashlib.sha256(data.encode()).hexdigest()[:20],
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="backslashreplace")
    return Path(path)


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _for_the_reader(groupings: Groupings, has_rows: bool) -> dict[str, Markup]:
    """The reader's parts of the page. The first grouping is plain HTML, the others templates."""
    first, *others = groupings.by_trial.values()
    offers = (cards.offer(own, first) for own in groupings.shortlisted)
    return {
        "title": joined([first.title]),
        "grouping": cards.stated(first, groupings, has_rows),
        "groupings": joined(
            tag("template", cards.stated(own, groupings, has_rows), id=f"grouping-{own.trial}")
            for own in others
        ),
        "noun": joined([first.about.account.noun]),
        "nouns": joined([plural(first.about.account.noun)]),
        "offers": joined(offers if groupings.shortlisted[1:] else ()),
    }


def _for_the_analyst(groupings: Groupings, picks: dict[str, int], has_rows: bool) -> dict[str, str]:
    about = groupings.first.about
    choice, n_points = about.choice, len(analyst.points_to_check(about, has_rows))
    found = (
        tag("div", analyst.how_found(own, has_rows), data_of=trial, hidden=None if at == 0 else "")
        for at, (trial, own) in enumerate(groupings.by_trial.items())
    )
    return {
        "to_check": f", with {counted(n_points, 'point')} to check" * bool(n_points),
        "found": joined(found),
        "account": analyst.account_of(about, has_rows),
        "flow": analyst.flow_diagram(groupings),
        "own_trials": analyst.own_trials(choice),
        "geometry": joined([choice.geometry]),
        "whose": "cvi-tune's own" if choice.geometry == "valley" else "that of Bagirov et al.",
        "classic": analyst.classic_table(choice, picks),
        "classic_rows": joined([counted(min(classic.MOST_ROWS, about.space.n_rows), "row")]),
    }


def _data(groupings: Groupings, held: Array, search: Search, has_rows: bool) -> dict[str, Any]:
    about, pictures = groupings.first.about, Pictures(groupings, held, has_rows)
    account, result = about.account, about.result
    counts, most = result.partitions.row_map.counts, result.limits.max_cluster_size
    return {
        "first": groupings.first.trial,
        "source": printable(source_of(about)),
        "nouns": [printable(account.noun), printable(plural(account.noun))],
        "nRows": account.n_rows,
        "mostShare": most and most / int(account.n_rows if counts is None else counts.sum()),
        "keepsNumbers": result.partitions.earlier is not None,
        "search": search._asdict(),
        "rows": row_data(groupings, held) if has_rows else None,
        "pictures": pictures.shared(),
        "space": analyst.space_data(about, list(groupings.by_trial)),
        "groupings": {
            trial: {
                "clusters": _cluster_data(own),
                "steps": steps_to(result, trial),
                "pictures": pictures.of(own),
                **(membership_data(own, held) if has_rows else {}),
            }
            for trial, own in groupings.by_trial.items()
        },
    }


def _cluster_data(grouping: Grouping) -> list[dict[str, Any]]:
    given = grouping.about.given_names(grouping.trial)
    places = {position: place for place, position in enumerate(grouping.order)}
    return [
        {
            **{key: cluster[key] for key in ("number", "size", "share")},
            "name": printable(cluster["name"]),
            "isNamed": cluster["number"] in given,
            "tag": own.text,
            "colour": own.colour,
            "marker": own.marker,
            "place": places[position],
        }
        for position, (cluster, own) in enumerate(
            zip(grouping.clusters, grouping.tags, strict=True)
        )
    ]
