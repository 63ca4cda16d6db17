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
    segments_in_words,
)
from ..output.text import counted, percent, plural, printable

_MOST_DESCRIBED = 12


def print_search(facts: Facts, is_verbose: bool) -> None:
    for line in (*facts["preface"], facts["summary"], facts["verdict_text"], *facts["notes"]):
        _say(line)
    print()
    for cluster in facts["profiles"]:
        title, *details = cluster_in_words(cluster, facts["row_word"], facts["noun"])
        _say(title)
        is_brief = facts["n_clusters"] > _MOST_DESCRIBED
        for line in outcomes_in_words(cluster) if is_brief else details:
            _say(line, indent=3)
        if segments := segments_in_words(cluster, facts["finer"], facts["noun"]):
            _say("Finer (--pick finer takes these):", indent=3)
            for line in segments:
                _say(f"- {line}", indent=5)
    if facts["noise_rows"]:
        print(f"{counted(facts['noise_rows'], facts['noun'])} in no cluster (noise)")
    if drivers := drivers_in_words(facts["drivers"]):
        _say(f"The clusters differ most in {drivers}.")

    if len(facts["shortlist"]) > 1:
        print("\nAlternatives (--pick N makes one the result)")
        print_rows(_alternatives(facts, is_verbose))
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


def _alternatives(facts: Facts, is_verbose: bool) -> list[Facts]:
    """The shortlist's rows. If verbose, with T_k, and the other partitions that --pick offers."""
    if not is_verbose:
        rows = facts["shortlist"]
        return [{"pick": r["pick"], "k": r["k"], "what it is": r["nesting"]} for r in rows]
    shortlisted = {row["trial"] for row in facts["shortlist"]}
    others = [r for r in facts["alternatives"] if r["pick"] and r["trial"] not in shortlisted]
    # T_k of two views cannot be compared.
    rows = [row if row["view"] == facts["view"] else row | {"t": ""} for row in facts["shortlist"]]
    rows += [row | {"nesting": ""} for row in others]
    return [{key: row[key] for key in ("pick", "k", "algorithm", "t", "nesting")} for row in rows]


def print_score(facts: Facts) -> None:
    print(f"{facts['n_clusters']} clusters", _scores_line(facts), "", sep="\n")
    print_rows(facts["clusters"])
    _print_account(facts)


def print_assigned(facts: Facts, drifted: list[str]) -> None:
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
    print("\nDrifted since the search" if drifted else "Nothing has drifted since the search.")
    for line in drifted:
        _say(line, indent=2)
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


def _number(value: float) -> str:
    """A score to four places, unless they would hide a small one."""
    return f"{value:.1e}" if 0 < abs(value) < 0.001 else f"{value:.4f}"


def _scores_line(facts: Facts) -> str:
    return (
        f"Compactness {facts['compactness']:.4f}, separability {_number(facts['separability'])}, "
        f"T {facts['t']:.4f} ({facts['geometry']} geometry; a lower T is better)"
    )


def print_rows(rows: list[Facts]) -> None:
    lines = [list(rows[0])]
    for row in rows:
        lines.append([_number(v) if isinstance(v, float) else printable(v) for v in row.values()])
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for text, width, first in zip(line, widths, rows[0].values(), strict=True):
            space = " " * (width - cell_len(text))
            cells.append(text + space if isinstance(first, str) else space + text)
        print("  " + "  ".join(cells).rstrip())
