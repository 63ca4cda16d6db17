"""With a quarter of the exhaustive search's trials, which sampler chooses best?"""

import warnings

import pandas as pd
from joblib import Parallel, delayed
from optuna.samplers import NSGAIISampler, RandomSampler, TPESampler

from cvi_tune import ClusterSearch, FrontSampler

from .cache import exhaustive_search
from .suites import REAL, LabelledSet, all_sets


def measure(case: LabelledSet) -> dict[str, object]:
    warnings.simplefilter("ignore")
    full = exhaustive_search(case)
    n_trials = len(full.study_.trials) // 4
    samplers = {
        "FrontSampler": FrontSampler(seed=0),
        "TPE": TPESampler(seed=0),
        # At its default size, a population would outlast most of these budgets.
        "NSGA-II": NSGAIISampler(population_size=8, seed=0),
        "random": RandomSampler(seed=0),
    }
    row = {"family": "real" if case.family in REAL else case.family, "trials": n_trials}
    row["exhaustive"] = case.ari(full.labels_)
    for name, sampler in samplers.items():
        search = ClusterSearch(sampler=sampler, n_trials=n_trials, **case.options)
        row[name] = case.ari(search.fit_predict(case.X))
    return row


def main() -> None:
    cases = [case for case in all_sets() if case.family in (*REAL, "shapes", "mixtures")]
    table = pd.DataFrame(Parallel(-1)(map(delayed(measure), cases)))
    means = table.groupby("family").mean()
    means.loc["all"] = table.mean(numeric_only=True)
    print(means.round(3).to_string())


if __name__ == "__main__":
    main()
