"""Every figure of docs/accuracy.md, in the order of that page."""

import importlib
import sys

BENCHMARKS = (
    *("accuracy", "ablation", "guesses", "verdict", "steadiness", "steering", "budget"),
    *("table_kinds", "studies", "topics", "single_cells"),
    *("calibration", "drift", "lasting"),
)


def main() -> None:
    for name in BENCHMARKS:
        print(f"\n== {name} ==\n", flush=True)
        try:
            importlib.import_module(f"benchmarks.{name}").main()
        except ModuleNotFoundError as error:
            sys.exit(f"The benchmark {name} needs {error.name}. Run: make benchmark-figures")


if __name__ == "__main__":
    main()
