"""Partitions kept on disk until the code or the data that made them change."""

import hashlib
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .suites import LabelledSet

ROOT = Path(__file__).parent.parent
Partitions = dict[str, NDArray]


def cached(
    make: Callable[[LabelledSet], Partitions], case: LabelledSet, *sources: str
) -> Partitions:
    """``make(case)``, remade when its data, scikit-learn or a file matching ``sources`` changes."""
    X = case.X
    content = X.to_csv().encode() if isinstance(X, pd.DataFrame) else X.tobytes()
    digest = hashlib.sha256(content + version("scikit-learn").encode())
    for path in sorted(path for pattern in sources for path in ROOT.glob(pattern)):
        digest.update(path.read_bytes())
    file = ROOT / ".cache" / f"{make.__name__}-{digest.hexdigest()[:20]}.npz"
    if not file.exists():
        file.parent.mkdir(exist_ok=True)
        unfinished = file.with_suffix(".part.npz")
        np.savez_compressed(unfinished, allow_pickle=False, **make(case))
        unfinished.replace(file)
    with np.load(file) as stored:
        return dict(stored)
