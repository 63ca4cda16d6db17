"""What does each guess and each weighting of the recipe earn on the real tables?"""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from joblib import hash as digest_of

from cvi_tune import ClusterSearch, Recipe
from cvi_tune.tables.recipe import choosing, fitting, influence, learning, scaling
from cvi_tune.tables.roles import numbers, unused
from cvi_tune.tables.roles.category import Ticks
from cvi_tune.tables.roles.clues import Clues
from cvi_tune.tables.roles.counts import Counts
from cvi_tune.tables.roles.curve import Curve
from cvi_tune.tables.roles.cycle import Cycle

from .suites import MIXED, LabelledSet, data_folder, kinds

_MOST_ROWS = 1000


def _always(value: Any) -> Any:
    return lambda *_: value


def _without_copies(coders: list[Any], *arguments: Any) -> None:
    influence.weigh(coders, *arguments)
    for coder in coders:
        coder.weight *= coder.copies
        coder.copies = 1.0


def _with_even_categories(coders: list[Any], *arguments: Any) -> None:
    influence.weigh(coders, *arguments)
    for coder in coders:
        if coder.is_telling:
            coder.weight = coder.filled / coder.copies


# What is replaced, and by what
KNOCKOUTS: dict[str, list[tuple[Any, str, Any]]] = {
    "IDs and dates among numbers": [
        (unused, name, _always(False))
        for name in ("are_row_numbers", "are_dates", "is_named_as_reference")
    ],
    "numbers that are codes": [(Clues, "holds_codes", False)],
    "codes for no answer": [(choosing, "guess_codes", _always(({}, {})))],
    "scales in words": [(numbers, "_ranked_words", _always(None))],
    "cycles": [(Cycle, "recognise", _always(None))],
    "ticks": [(Ticks, "recognise", _always(None))],
    "places": [(choosing, "find_places", _always({}))],
    "batteries": [(choosing, "find_batteries", _always({}))],
    "curves": [(Curve, "recognise_among", lambda *_: [])],
    "counts": [(Counts, "recognise_among", lambda *_: [])],
    "one unit": [(module, "share_a_unit", _always(False)) for module in (scaling, fitting)],
    "thin columns, and none as a level": [(choosing, "for_their_gaps", _always([]))],
    "blanks": [(learning, "columns_with_blanks", _always([]))],
    "logarithms": [(fitting, "are_amounts", _always([]))],
    "idle rows apart": [(fitting, "_set_idle_rows_apart", _always(None))],
    "small numbers as one": [(fitting, "telling_together", _always(None))],
    "noise weighs less": [(influence, "_NOISE_EACH", 1), (influence, "_NOISE_IN_ALL", np.inf)],
    "exact copies are only described": [(choosing, "sources_of_copies", _always({}))],
    "copies weigh less": [(fitting, "weigh", _without_copies)],
    "categories by agreement": [(fitting, "weigh", _with_even_categories)],
    "gaps weigh less": [(influence, "_THINNING", 0)],
    "shared axes": [(fitting, "_shared_axes", _always(None))],
}


def real_tables() -> Iterator[LabelledSet]:
    """The real tables that have classes and go through the recipe."""
    yield from (case for case in kinds() if case.family in (*MIXED, "unscaled"))
    for path in sorted((data_folder() / "more/curves").glob("*.csv")):
        table = pd.read_csv(path)
        yield LabelledSet("curves", path.stem, table, [pd.factorize(table.pop("class"))[0] + 1])


def measure(case: LabelledSet) -> dict[str, float]:
    """The ARI with the whole recipe, and without each step that changes this table's points."""
    warnings.simplefilter("ignore")
    rows = np.sort(np.random.default_rng(0).permutation(len(case.X))[:_MOST_ROWS])
    case = case._replace(X=case.X.iloc[rows], references=[y[rows] for y in case.references])
    found = {}
    digests = {}
    for name, patches in {"all": [], **KNOCKOUTS}.items():
        with ExitStack() as stack:
            for arguments in patches:
                stack.enter_context(patch.object(*arguments))
            digests[name] = digest_of(Recipe().fit_transform(case.X))
            if name == "all" or digests[name] != digests["all"]:
                found[name] = case.ari(ClusterSearch(scale="auto", n_jobs=1).fit(case.X).labels_)
    return found


def main() -> None:
    cases = list(real_tables())
    found = Parallel(-1)(map(delayed(measure), cases))
    marks = pd.DataFrame(found, [case.name for case in cases], ["all", *KNOCKOUTS])
    earned = marks[list(KNOCKOUTS)].rsub(marks["all"], axis=0)
    print(f"Mean ARI {marks['all'].mean():.3f} on {len(marks)} tables. Where a step acts, it earns")
    print(earned.agg(["count", "mean", "sem", "min", "max"]).T.round(3).to_string())
    print("\nMisfires, where the table does better by 0.1 without the step")
    each = earned.stack()
    print(each[each < -0.1].round(2).to_string())


if __name__ == "__main__":
    main()
