"""What does each term of C and s earn, and do the constants hold on other sets?"""

import re
import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from cvi_tune.objectives.valley.constants import Version4
from joblib import Parallel, delayed

from .cache import TRIAL_CODE, cached_object
from .candidates import Candidate, measured_candidates
from .suites import NUMERIC_REAL, PLAIN_SEEDS_FOR_TUNING, TEST, LabelledSet, all_sets

CONSTANTS = Version4()
_FOLDS, _DRAWS, _SPREAD = 4, 60, 1.5
# The other constants are near the present ones, so only the better candidates can win with them.
_LEADERS = 15


def _with(**constants: float) -> Callable[[Candidate], float]:
    changed = replace(CONSTANTS, **constants)
    return lambda candidate: candidate.t(changed)


def _fixed(part: str, **values: float) -> Callable[[Candidate], float]:
    """A function that gives a candidate's T_k with some of its measurements held fixed."""

    def t(candidate: Candidate) -> float:
        measured = getattr(candidate, part)
        same = {name: 0 * getattr(measured, name) + value for name, value in values.items()}
        return candidate._replace(**{part: measured._replace(**same)}).t(CONSTANTS)

    return t


KNOCKOUTS = {
    "graph split": _fixed("clusters", graph_split=0),
    "line split": _with(line_split_weight=0),
    "graph margin": _fixed("clusters", graph_margin=0),
    "line margin": _fixed("clusters", dip=0),
    "weights by dimension": lambda c: c._replace(dimension=CONSTANTS.full_dimension).t(CONSTANTS),
    "line weight for categories": _with(category_line_weight=CONSTANTS.flat_line_weight),
    "purity": _fixed("clusters", purity=1),
    "detail": _with(detail_power=0),
    "weights that favour small clusters": _with(size_power=1),
    "clean cut": _with(cut_margin=0),
    "coverage": _with(coverage_power=0),
    "price": _with(price_power=0),
    "fit": _with(fit_weight=0),
    "agreement": _with(least_agreement=CONSTANTS.half_agreement),
    "dependence": _fixed("classes", dependence=1),
}


def nearby_constants() -> list[Version4]:
    """Sets of constants for C and s, each with every present number times a random factor."""
    rng = np.random.default_rng(0)
    tuned = {name: v for name, v in vars(CONSTANTS).items() if isinstance(v, int | float)}
    tuned["ceiling"] = 1 - CONSTANTS.ceiling
    draws = [
        {name: value * _SPREAD ** rng.uniform(-1, 1) for name, value in tuned.items()}
        for _ in range(_DRAWS)
    ]
    return [Version4(**draw | {"ceiling": 1 - draw["ceiling"]}) for draw in draws]


def origin_of(case: LabelledSet) -> str:
    """One name for all the forms of a real set, such as uci/wine and tables/wine27."""
    name = case.source or case.name
    stem = re.match("[a-z]*", name.partition("/")[2])[0]
    return stem or name  # a generated set has only a number


def measure(case: LabelledSet) -> dict[str, object]:
    candidates = cached_object(measured_candidates, case, *TRIAL_CODE, "benchmarks/candidates.py")
    ranked = sorted(candidates, key=_with())
    family = "real" if case.family in NUMERIC_REAL else case.family
    row: dict[str, object] = {"family": family, "origin": origin_of(case), "all": ranked[0].mark}
    row |= {name: min(candidates, key=t).mark for name, t in KNOCKOUTS.items()}
    for draw, constants in enumerate(nearby_constants()):
        row[f"draw {draw}"] = min(ranked[:_LEADERS], key=lambda c: c.t(constants)).mark
    return row


def earnings(marks: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the mark lost without each term, with standard errors clustered by origin."""
    losses = marks[list(KNOCKOUTS)].rsub(marks["all"], axis=0)
    by_origin = (losses - losses.mean()).groupby(marks["origin"]).sum() / len(marks)
    table = pd.DataFrame({"earns": losses.mean(), "error": (by_origin**2).sum() ** 0.5})
    return table.join(losses.groupby(marks["family"]).mean().T)


def cross_validated(marks: pd.DataFrame) -> pd.Series:
    """Each task's mark with the drawn constants that do best on the other folds."""
    draws = marks.filter(like="draw ")
    fold = marks["origin"].map(lambda name: zlib.crc32(name.encode()) % _FOLDS)
    best = {f: draws[fold != f].mean().idxmax() for f in fold.unique()}
    return pd.concat([draws.loc[fold == f, draw] for f, draw in best.items()])


def main() -> None:
    cases = [c for c in all_sets(PLAIN_SEEDS_FOR_TUNING) if c.family not in (TEST, "unscaled")]
    marks = pd.DataFrame(Parallel(-1)(map(delayed(measure), cases)))
    print(f"What each term earns over {len(marks)} tasks")
    print(earnings(marks).round(4).to_string(), end="\n\n")
    marks["cross-validated"] = cross_validated(marks)
    print(marks.groupby("family")[["all", "cross-validated"]].mean().round(3).to_string())


if __name__ == "__main__":
    main()
