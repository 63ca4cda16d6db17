"""Time every interface beside its peer, and print the tables of docs/performance.md."""

import argparse
import os
import statistics
import tempfile
from importlib.util import find_spec
from typing import Any

from cvi_tune.points.cores import usable_threads

from .comparisons import SECTIONS, Comparison, Job
from .inputs import Generated
from .measuring import Cost, measure

_HEADER = "| work | seconds | MB | beside | time | memory |\n|---|---|---|---|---|---|"


class Run:
    """The measurements of one run, in which a side that recurs is measured once."""

    def __init__(self, seed: int, folder: str) -> None:
        self._seed = seed
        self._folder = folder
        self._costs: dict[tuple[Job, Any], Cost] = {}
        self.verdicts: list[str] = []  # a line for each target

    def _cost(self, job: Job, case: Any) -> Cost:
        key = job, case if isinstance(case, Generated) else case.name
        if key not in self._costs:
            self._costs[key] = measure(job, case, self._folder)
        return self._costs[key]

    def row(self, comparison: Comparison, table: Any) -> list[str]:
        """Return the cells of a comparison on a table. Real tables give geometric means."""
        peer = comparison.peer
        work = f"{comparison.title}, {table}"
        lacking = _lacking(comparison, table)
        if lacking:
            self.verdicts.append(f"SKIPPED {work}: {lacking}")
            return [work, "", "", peer.title, f"skipped: {lacking}", ""]
        pairs = [
            (self._cost(comparison.job, case), self._cost(peer.job, peer.table_for(case)))
            for case in table.cases(self._seed)
        ]
        mean = statistics.geometric_mean
        seconds = mean(ours.seconds for ours, _ in pairs)
        megabytes = mean(ours.peak_bytes for ours, _ in pairs) / 1e6
        memory = mean(ours.peak_bytes / theirs.peak_bytes for ours, theirs in pairs)
        ratios = [ours.seconds / theirs.seconds for ours, theirs in pairs]
        time = _times(mean(ratios))
        if len(ratios) > 1:
            time += f", worst {_times(max(ratios))}"
        for target, is_met in targets_met(comparison, seconds, ratios).items():
            verdict = "met" if is_met else "MISSED"
            found = f"{time} ({mean(ratios):.3g}), {seconds:.2f} s"
            self.verdicts.append(f"{verdict:7} {work}. Target: {target}. Found: {found}.")
        return [work, _rounded(seconds), f"{megabytes:,.0f}", peer.title, time, f"{memory:.2f}"]


def _lacking(comparison: Comparison, table: Any) -> str | None:
    if not isinstance(table, Generated) and not os.environ.get("CVI_TUNE_DATA"):
        return "set CVI_TUNE_DATA"
    if comparison.name == "dask" and not find_spec("dask"):
        return "install the extra dask"
    can_confine = hasattr(os, "sched_setaffinity")
    if comparison.name == "cores" and not (can_confine and usable_threads() > 1):
        return "needs Linux and two threads"
    return None


def targets_met(comparison: Comparison, seconds: float, ratios: list[float]) -> dict[str, bool]:
    """Word each of a comparison's targets, and tell whether it is met."""
    checks = {}
    if comparison.ratio:
        checks[_times(comparison.ratio)] = statistics.geometric_mean(ratios) <= comparison.ratio
    if comparison.worst:
        checks[f"worst {_times(comparison.worst)}"] = max(ratios) <= comparison.worst
    if comparison.seconds:
        checks[f"{_rounded(comparison.seconds)} s"] = seconds <= comparison.seconds
    return checks


def _times(ratio: float) -> str:
    if _rounded(max(ratio, 1 / ratio)) == "1":
        return "the same"
    return f"{_rounded(1 / ratio)}x faster" if ratio < 1 else f"{_rounded(ratio)}x slower"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def main() -> None:
    names = dict.fromkeys(each.name for section in SECTIONS.values() for each in section)
    parser = argparse.ArgumentParser("python -m benchmarks.interfaces", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--seed", type=int, default=0, help="of the generated tables")
    arguments = parser.parse_args()
    print(f"Seed {arguments.seed}. Threads: {usable_threads()}.")
    with tempfile.TemporaryDirectory() as folder:
        run = Run(arguments.seed, folder)
        for title, comparisons in SECTIONS.items():
            wanted = [each for each in comparisons if each.name in arguments.only]
            if wanted:
                print(f"\n## {title}\n\n{_HEADER}")
            for comparison in wanted:
                for table in comparison.tables:
                    print("|", " | ".join(run.row(comparison, table)), "|", flush=True)
    print("\n## Targets\n", *run.verdicts, sep="\n")


if __name__ == "__main__":
    main()
