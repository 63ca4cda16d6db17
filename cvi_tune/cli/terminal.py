"""Facts as text and tables on standard output."""

import shutil
import sys
import textwrap

from rich.cells import cell_len

from ..explain.wording import (
    Facts,
    cluster_in_words,
    drivers_in_words,
    outcomes_in_words,
    rankings_in_words,
    segments_in_words,
)
from ..output.text import counted, percent, plural, printable, shortened

_MOST_DESCRIBED = 12
_MOST_DRIFTED = 12


def print_search(facts: Facts, picks: list[Facts] | None) -> None:
    """Print a search's summary. With its ``picks``, also print the scores and the front."""
    for line in (*facts["preface"], facts["summary"], facts["verdict_text"], *facts["notes"]):
        _say(line)
    for line in rankings_in_words(facts["profiles"]):
        _say(line)
    print()
    for cluster in facts["profiles"]:
        title, *details = cluster_in_words(cluster, facts["row_word"], facts["noun"])
        _say(title)
        is_brief = facts["n_clusters"] > _MOST_DESCRIBED
        for line in outcomes_in_words(cluster) if is_brief else details:
            _say(line, indent=3)
        segments = segments_in_words(cluster, facts["finer"], facts["noun"])
        if segments:
            _say("Finer (--pick finer takes these):", indent=3)
            for line in segments:
                _say(f"- {line}", indent=5)
    if facts["noise_rows"]:
        print(f"{counted(facts['noise_rows'], facts['noun'])} in no cluster (noise)")
    drivers = drivers_in_words(facts["drivers"])
    if drivers:
        _say(f"The clusters differ most in {drivers}.")

    if len(facts["shortlist"]) > 1:
        print("\nAlternatives (--pick N makes one the result)")
        print_rows(_alternatives(facts, picks))
    if picks:
        print(f"\nPareto front\n  {_scores_line(facts)}")
        print_rows(facts["front"])
    _print_account(facts)
    stability = facts.get("stability")
    if stability:
        print(f"\nStability of the whole search, repeated on {len(stability['ks'])} resamples")
        print(f"  The same k won in {stability['same_k']:.0%} of them.")
        print(f"  Mean Jaccard {stability['mean_jaccard']:.2f}, where 1 is a perfect return.")
        each = zip(facts["profiles"], stability["jaccard"], strict=True)
        print_rows([{"cluster": row["cluster"], "jaccard": jaccard} for row, jaccard in each])


def _alternatives(facts: Facts, picks: list[Facts] | None) -> list[Facts]:
    """The shortlist's rows. With ``picks``, their T_k too, and the others that --pick offers."""
    if not picks:
        rows = facts["shortlist"]
        return [{"pick": r["pick"], "k": r["k"], "what it is": r["nesting"]} for r in rows]
    # T_k of two views cannot be compared.
    rows = [row if row["view"] == facts["view"] else row | {"t": ""} for row in facts["shortlist"]]
    rows += [row | {"nesting": ""} for row in picks[len(rows) :]]
    return [{key: row[key] for key in ("pick", "k", "algorithm", "t", "nesting")} for row in rows]


def print_score(facts: Facts) -> None:
    print(f"{facts['n_clusters']} clusters", _scores_line(facts), "", sep="\n")
    print_rows(facts["clusters"])
    _print_account(facts)


def print_assigned(facts: Facts) -> None:
    print(f"Assigned {counted(facts['n_rows'], facts['noun'])}.\n")
    rows = [
        {
            "cluster": row["cluster"],
            plural(facts["noun"]): row["rows"],
            "share before": percent(row["share_before"]),
            "share now": percent(row["share"]),
            "change": f"{100 * (row['share'] - row['share_before']):+.1f} points",
            "name": row["name"],
        }
        for row in facts["clusters"]
    ]
    print_rows(rows)
    share = percent(facts["unusual_rows"] / facts["n_rows"])
    unusual = counted(facts["unusual_rows"], facts["noun"])
    print(f"\nUnlike anything that was searched: {unusual} ({share}).")
    drifted = sorted((row for row in facts["drift"] if row["drifted"]), key=lambda r: -r["change"])
    print("\nDrifted since the search" if drifted else "Nothing has drifted since the search.")
    for row in drifted[:_MOST_DRIFTED]:
        _say(f"{shortened(row['column'], 60)}: {row['what']}.", indent=2)
    if len(drifted) > _MOST_DRIFTED:
        _say(f"And {counted(len(drifted) - _MOST_DRIFTED, 'other column')}.", indent=2)
    _print_account(facts)


def _say(text: str, indent: int = 0) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    margin = " " * indent
    wrapper = textwrap.TextWrapper(max(width, 20), margin, subsequent_indent=margin + "  ")
    print(wrapper.fill(printable(text)))


def _print_account(facts: Facts) -> None:
    if facts["table"]:
        print("\nThe table")
    for line in facts["table"]:
        _say(line, indent=2)


def _number(value: float | None) -> str:
    """A score to four places, unless they would hide a small one."""
    if value is None:
        return "-"
    return f"{value:.1e}" if 0 < abs(value) < 0.001 else f"{value:.4f}"


def _scores_line(facts: Facts) -> str:
    if facts["t"] is None:
        return f"One cluster has no scores. These are its best cuts ({facts['geometry']} geometry)"
    return (
        f"Compactness {facts['compactness']:.4f}, separability {_number(facts['separability'])}, "
        f"T {facts['t']:.4f} ({facts['geometry']} geometry; a lower T is better)"
    )


def print_rows(rows: list[Facts]) -> None:
    lines = [list(rows[0])]
    for row in rows:
        values = row.values()
        lines.append([_number(v) if isinstance(v, float | None) else printable(v) for v in values])
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for text, width, first in zip(line, widths, rows[0].values(), strict=True):
            space = " " * (width - cell_len(text))
            cells.append(text + space if isinstance(first, str) else space + text)
        print("  " + "  ".join(cells).rstrip())
