"""What does each term of C and s earn, and do the constants hold on other sets?"""

import re
import zlib
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from cvi_tune.objectives.valley.constants import CONSTANTS, Constants
from joblib import Parallel, delayed

from .cache import TRIAL_CODE, cached_object
from .candidates import Candidate, measured_candidates
from .suites import NUMERIC_REAL, PLAIN_SEEDS_FOR_TUNING, TEST, LabelledSet, all_sets

_FOLDS = 4
_DRAWS = 60
_SPREAD = 1.5
# The other constants are near the present ones, so only the better candidates can win with them.
_LEADERS = 15


def _with(**constants: float) -> Callable[[Candidate], float]:
    """A function that gives a candidate's T_k with some constants changed."""
    return partial(Candidate.t, constants=Constants(**constants))


def _fixed(**measurements: float) -> Callable[[Candidate], float]:
    """A function that gives a candidate's T_k with some of its measurements held fixed."""
    return partial(Candidate.t, **measurements)


KNOCKOUTS = {
    "graph split": _fixed(graph_split=0),
    "line split": _with(line_split_weight=0),
    "graph margin": _fixed(graph_margin=0),
    "line margin": _fixed(line_margin=0),
    "weights by dimension": _fixed(dimension=CONSTANTS.full_dimension),
    "line weight for categories": _with(category_line_weight=CONSTANTS.flat_line_weight),
    "purity": _fixed(purity=1),
    "detail": _with(detail_power=0),
    "weights that favour small clusters": _with(size_power=1),
    "clean cut": _with(cut_margin=0),
    "coverage": _with(coverage_power=0),
    "price": _with(price_power=0),
    "fit": _with(fit_weight=0),
    "agreement": _with(least_agreement=CONSTANTS.half_agreement),
    "dependence": _fixed(dependence=1),
}


def nearby_constants() -> list[Constants]:
    """Sets of constants for C and s, each with every present number times a random factor."""
    factors = _SPREAD ** np.random.default_rng(0).uniform(-1, 1, (_DRAWS, len(CONSTANTS)))
    # It is the ceiling's distance from 1 that counts.
    present = CONSTANTS._replace(ceiling=1 - CONSTANTS.ceiling)
    draws = [Constants(*draw) for draw in factors * present]
    return [draw._replace(ceiling=1 - draw.ceiling) for draw in draws]


def origin_of(case: LabelledSet) -> str:
    """One name for all the forms of a real set, such as uci/wine and tables/wine27."""
    name = case.source or case.name
    stem = re.match("[a-z]*", name.partition("/")[2])[0]
    return stem or name  # a generated set has only a number


def measure(case: LabelledSet) -> dict[str, object]:
    candidates = cached_object(measured_candidates, case, *TRIAL_CODE, "benchmarks/candidates.py")
    ranked = sorted(candidates, key=Candidate.t)
    family = "real" if case.family in NUMERIC_REAL else case.family
    row: dict[str, object] = {"family": family, "origin": origin_of(case), "all": ranked[0].mark}
    row |= {name: min(candidates, key=t_of).mark for name, t_of in KNOCKOUTS.items()}
    for draw, constants in enumerate(nearby_constants()):
        chosen = min(ranked[:_LEADERS], key=partial(Candidate.t, constants=constants))
        row[f"draw {draw}"] = chosen.mark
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
    folds = marks["origin"].map(lambda name: zlib.crc32(name.encode()) % _FOLDS)
    best = {fold: draws[folds != fold].mean().idxmax() for fold in folds.unique()}
    return pd.concat([draws.loc[folds == fold, draw] for fold, draw in best.items()])


def main() -> None:
    every_case = all_sets(PLAIN_SEEDS_FOR_TUNING)
    cases = [case for case in every_case if case.family not in (TEST, "unscaled")]
    marks = pd.DataFrame(Parallel(-1)(map(delayed(measure), cases)))
    print(f"What each term earns over {len(marks)} tasks")
    print(earnings(marks).round(4).to_string(), end="\n\n")
    marks["cross-validated"] = cross_validated(marks)
    print(marks.groupby("family")[["all", "cross-validated"]].mean().round(3).to_string())


if __name__ == "__main__":
    main()
