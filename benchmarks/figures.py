"""Every figure of the manual, in the order of its pages. After a break it goes on where it was.

A benchmark's output is kept until code that it uses changes, and is printed in place of a new run.
"""

import subprocess
import sys
from pathlib import Path

from .cache import path_of

BENCHMARKS = (
    *("accuracy", "table_kinds", "studies", "topics", "single_cells", "budget"),
    *("verdict", "steadiness", "steering", "calibration", "drift", "lasting"),
    *("ablation", "guesses", "interfaces"),
)
_PRODUCT = ("objectives/**/*.py", "cvi_tune/**/*.py")


def file_of(name: str) -> Path:
    """Where a benchmark's output is kept. Mending another benchmark does not move it."""
    modules = sorted(path.stem for path in Path(__file__).parent.glob("*.py"))
    shared = [module for module in modules if module not in (*BENCHMARKS, "figures")]
    sources = [f"benchmarks/{module}.py" for module in (name, *shared)]
    return path_of(f"figures-{name}", b"", (*_PRODUCT, *sources, f"benchmarks/{name}/*.py"))


def output_of(name: str, file: Path) -> str:
    """What a benchmark prints. It is run unless an earlier run finished, and left this file."""
    if not file.exists():
        draft = file.with_suffix(".unfinished")
        with draft.open("w") as output:
            run = subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], stdout=output)
        if run.returncode:
            sys.exit(f"The benchmark {name} failed. Mend the cause, and run this again to go on.")
        draft.replace(file)
    return file.read_text()


def main() -> None:
    files = {name: file_of(name) for name in BENCHMARKS}
    for name, file in files.items():
        print(f"\n== {name} ==\n", flush=True)
        print(output_of(name, file), flush=True)


if __name__ == "__main__":
    main()
