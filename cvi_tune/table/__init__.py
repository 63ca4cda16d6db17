"""From a file to a table."""

from pathlib import Path

import pandas as pd


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a CSV file. A first row of numbers is data, and any other is the header."""
    first = pd.read_csv(path, header=None, nrows=1)
    if all(dtype.kind in "if" for dtype in first.dtypes):
        table = pd.read_csv(path, header=None)
        return table.rename(columns=lambda position: f"column_{position + 1}")
    return pd.read_csv(path)
