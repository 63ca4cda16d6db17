"""The answer in three sentences."""

from ..output.text import counted, in_prose, percent, shortened
from ..output.wording import LEAST_IMPORTANCE
from .description import Description
from .naming import unlike_columns


def title_of(about: Description) -> str:
    k, source = about.choice.row["k"], about.account.source
    return f"{k} clusters in {source or 'the table'}"


def answer_of(about: Description) -> list[str]:
    """Say how many and how large the clusters are, whether they are real, and how they differ."""
    clusters, account = about.profile.clusters, about.account
    shares = sorted(cluster["share"] for cluster in clusters)
    low, high = percent(shares[0]), percent(shares[-1])
    sizes = (
        f"{high} each"
        if low == high
        else f"{high} and {low}"
        if len(shares) == 2
        else f"{low} to {high} each"
    )
    every = counted(account.n_rows, account.noun)
    first = f"The {every} fall into {len(clusters)} clusters, which hold {sizes}"
    if n_noise := account.n_rows - sum(cluster["size"] for cluster in clusters):
        first += f", and {n_noise:,} of them {'fits' if n_noise == 1 else 'fit'} none"
    return [f"{first}.", about.verdict_text, *_differences(about)]


def _differences(about: Description) -> list[str]:
    telling = [
        s
        for s in about.profile.summaries
        if s.variable.is_clustered and s.importance >= LEAST_IMPORTANCE
    ]
    things = (
        [f"the words of {shortened(words.column, 40)}"] if (words := about.excerpt.words) else []
    )
    for variable in (summary.variable for summary in unlike_columns(telling, 3)):
        name = shortened(variable.name, 40)
        things.append(
            {"curve": "the shape of their curves", "place": "where they are"}.get(
                variable.role, name
            )
        )
    things = things or [f"their {column.name}" for column in about.recipe.used if column.width > 1]
    if not things:
        return ["No one column sets the clusters apart."]
    return [f"The clusters differ most in {in_prose(list(dict.fromkeys(things))[:3])}."]
