"""Partitions kept on disk until the code or the data that made them change."""

import hashlib
import pickle
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from optuna.storages import InMemoryStorage

from cvi_tune import ClusterSearch
from cvi_tune.output.files import whole_file

from .suites import LabelledSet

ROOT = Path(__file__).parent.parent
# All but what only shows a result, so that a new package that makes points is noticed too.
_ONLY_SHOWS = ("__pycache__", "cli", "explain", "output")
TRIAL_CODE = (
    "objectives/**/*.py",
    "cvi_tune/*.py",
    *(
        f"cvi_tune/{folder.name}/**/*.py"
        for folder in sorted((ROOT / "cvi_tune").glob("*/"))
        if folder.name not in _ONLY_SHOWS
    ),
)
Partitions = dict[str, NDArray]


def _file(name: str, case: LabelledSet, sources: tuple[str, ...], settings: str = "") -> Path:
    X = case.X
    content = X.to_csv().encode() if isinstance(X, pd.DataFrame) else X.tobytes()
    return path_of(name, content + settings.encode(), sources)


def path_of(name: str, content: bytes, sources: tuple[str, ...]) -> Path:
    """A path that changes with some content, scikit-learn, and each file of ``sources``."""
    digest = hashlib.sha256(content + version("scikit-learn").encode())
    for path in sorted(path for pattern in sources for path in ROOT.glob(pattern)):
        digest.update(path.read_bytes())
    (ROOT / ".cache").mkdir(exist_ok=True)
    return ROOT / ".cache" / f"{name}-{digest.hexdigest()[:20]}"


def cached(
    make: Callable[[LabelledSet], Partitions], case: LabelledSet, *sources: str, settings: str = ""
) -> Partitions:
    file = _file(make.__name__, case, sources, settings).with_suffix(".npz")
    if not file.exists():
        partitions = make(case)
        with whole_file(file) as draft:
            np.savez_compressed(draft, allow_pickle=False, **partitions)
    with np.load(file) as stored:
        return dict(stored)


def cached_object(make: Callable[[LabelledSet], Any], case: LabelledSet, *sources: str) -> Any:
    file = _file(make.__name__, case, sources)
    if not file.exists():
        with whole_file(file) as draft:
            draft.write_bytes(pickle.dumps(make(case)))
    return pickle.loads(file.read_bytes())


def exhaustive_search(case: LabelledSet) -> ClusterSearch:
    """It resumes the study of an earlier run, so only its answer is read again."""
    file = _file("trials", case, TRIAL_CODE)
    storage = pickle.loads(file.read_bytes()) if file.exists() else InMemoryStorage()
    search = ClusterSearch(exhaustive=True, storage=storage, **case.options).fit(case.X)
    with whole_file(file) as draft:
        draft.write_bytes(pickle.dumps(storage))
    return search
