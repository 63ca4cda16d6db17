"""Notes on where a choice comes from: another study's settings, or a fit to a sample."""

from collections.abc import Iterator

from ...output.text import counted, shortened
from ...points.agreement import agreements
from ...study.choice import Choice


def notes_on_the_origin(choice: Choice) -> Iterator[str]:
    """Say what the choice's parameters are for, and how it differs from its source's own."""
    if choice.entry.n_fitted:
        yield (
            f"The clusterer was fitted on a sample of {choice.entry.n_fitted:,} rows, and its "
            "parameters are for that many: a radius, a least size or a resolution acts otherwise "
            "on the whole table. To fit all rows, pass max_rows=None."
        )
    if choice.record.source:
        yield _beside_the_source(choice)


def _beside_the_source(choice: Choice) -> str:
    """Compare the choice with the first setting that was run again, which was its study's best."""
    record = choice.record
    theirs = record.entries[0]
    settings = shortened(", ".join(f"{name}={value}" for name, value in theirs.params.items()), 200)
    best = f"trial {record.source['best']} ({settings})"
    if not theirs.scores:
        return f"The study's own best, {best}, gave no usable partition here. {theirs.reason}"
    alike = agreements([record.labels(theirs.number), record.labels(choice.number)])[0, 1]
    if alike == 1:
        return f"This partition is also the study's own best, {best}."
    ruled_out_by = choice.why.get(theirs.number)
    return (
        f"The study's own best, {best}, has {counted(theirs.k, 'cluster')} and a T_k of "
        f"{theirs.t:.3g}{f', and is ruled out by {ruled_out_by}' if ruled_out_by else ''}. This "
        f"choice has {choice.entry.k} and {choice.entry.t:.3g}. Their adjusted Rand index is "
        f"{alike:.2f}."
    )
