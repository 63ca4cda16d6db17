"""Facts as text and tables on standard output."""

import shutil
import sys
import textwrap
from typing import Any

from rich.cells import cell_len

from ..output.text import counted, percent, plural, printable
from ..output.wording import cluster_in_words, drivers_in_words, outcomes_in_words

Facts = dict[str, Any]
_MOST_DESCRIBED = 12


def print_search(facts: Facts, is_verbose: bool) -> None:
    _say(facts["summary"])
    for line in (facts["verdict_text"], *facts["notes"]):
        _say(line)
    print()
    for cluster in facts["profiles"]:
        title, *details = cluster_in_words(cluster, facts["row_word"], facts["noun"])
        _say(title)
        for line in (
            details if facts["n_clusters"] <= _MOST_DESCRIBED else outcomes_in_words(cluster)
        ):
            _say(line, indent=3)
    if facts["noise_rows"]:
        print(f"{counted(facts['noise_rows'], facts['noun'])} in no cluster (noise)")
    if drivers := drivers_in_words(facts["drivers"]):
        _say(f"The clusters differ most in {drivers}.")

    brief = ("pick", "k", "algorithm", "t")
    shortlist = [{n: row[n] for n in (*brief, "nesting")} for row in facts["shortlist"]]
    shortlisted = {row["trial"] for row in facts["shortlist"]}
    others = [
        {n: r[n] for n in brief} for r in facts["alternatives"] if r["trial"] not in shortlisted
    ]
    if len(shortlist) > 1:
        print("\nAlternatives (--pick N makes one the result)")
        print_rows(shortlist + [row | {"nesting": ""} for row in others if row["pick"]])
    if is_verbose:
        print(f"\nPareto front\n  {_scores_line(facts)}")
        print_rows(facts["front"])
    _print_account(facts)
    if stability := facts.get("stability"):
        print(f"\nStability of the whole search, repeated on {len(stability['ks'])} resamples")
        print(f"  The same k won in {stability['same_k']:.0%} of them.")
        print(f"  Mean Jaccard {stability['mean_jaccard']:.2f}, where 1 is a perfect return.")
        each = zip(facts["profiles"], stability["jaccard"], strict=True)
        print_rows([{"cluster": c["cluster"], "jaccard": j} for c, j in each])


def print_score(facts: Facts) -> None:
    print(f"{facts['n_clusters']} clusters", _scores_line(facts), "", sep="\n")
    print_rows(facts["clusters"])
    _print_account(facts)


def print_assigned(facts: Facts) -> None:
    print(f"Assigned {counted(facts['n_rows'], facts['noun'])}.\n")
    print_rows(
        [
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
    )
    share = percent(facts["unusual_rows"] / facts["n_rows"])
    unusual = counted(facts["unusual_rows"], facts["noun"])
    print(f"\nUnlike anything that was searched: {unusual} ({share}).")
    _print_account(facts)


def _say(text: str, indent: int = 0) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    first, later = " " * indent, " " * (indent + 2)
    print(
        textwrap.fill(
            printable(text), max(width, 20), initial_indent=first, subsequent_indent=later
        )
    )


def _print_account(facts: Facts) -> None:
    if facts["table"]:
        print("\nThe table")
    for line in facts["table"]:
        _say(line, indent=2)


def _number(value: float) -> str:
    """Four places, unless they would hide a small score."""
    return f"{value:.1e}" if 0 < abs(value) < 0.001 else f"{value:.4f}"


def _scores_line(facts: Facts) -> str:
    return (
        f"Compactness {facts['compactness']:.4f}, separability {_number(facts['separability'])}, "
        f"T {facts['t']:.4f} ({facts['geometry']} geometry; a lower T is better)"
    )


def print_rows(rows: list[Facts]) -> None:
    texts = [
        [_number(v) if isinstance(v, float) else printable(v) for v in r.values()] for r in rows
    ]
    lines = [list(rows[0]), *texts]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for text, width, first in zip(line, widths, rows[0].values(), strict=True):
            space = " " * (width - cell_len(text))
            cells.append(text + space if isinstance(first, str) else space + text)
        print("  " + "  ".join(cells).rstrip())
