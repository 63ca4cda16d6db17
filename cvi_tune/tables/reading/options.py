"""How to read a file, and the limits on its size."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from .frames import TableError

NO_ROWS = "The file has no rows of data. Export it again."
DEFAULT_LIMITS = {"rows": 10_000_000, "columns": 100_000, "megabytes": 2_000}
BLOCK_BYTES = 2**23
_BLOCK_COLUMNS = 256
_NAMED_DELIMITERS: dict[str | None, str] = {"\\t": "\t", "tab": "\t", "space": " "}


@dataclass
class ReadOptions:
    """The arguments of :func:`cvi_tune.read_table`, and what a model expects of the file."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    transpose: bool = False
    max_rows: int | None = None
    max_columns: int | None = None
    max_megabytes: int | None = None
    block_bytes: int | None = None  # None reads the file whole
    why_whole: str = ""  # a sentence on why the file must fit in memory
    # The columns that a model expects, each with its decimal mark
    known: dict[str, str | None] = field(default_factory=dict)
    levels: Collection[str] = ()  # the words that it expects in them
    dated: Collection[str] = ()  # those of them that it reads as dates

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {self.decimal!r}.")
        self.delimiter = given = _NAMED_DELIMITERS.get(self.delimiter, self.delimiter)
        if given is not None and (len(given.encode()) != 1 or given in '"\r\n'):
            raise ValueError(
                f"The delimiter must be one character, 'tab' or 'space'; got {given!r}."
            )

    def block_size(self, n_columns: int) -> float:
        """Return a block's bytes. They grow with a wide table, as each column takes time."""
        return (self.block_bytes or math.inf) * (1 + n_columns // _BLOCK_COLUMNS)

    def limit(self, unit: str) -> float:
        """Return the most "rows", "columns" or "megabytes" that the file may have."""
        stated = getattr(self, f"max_{unit}")
        if stated is not None:
            return stated
        return math.inf if self.block_bytes and unit != "columns" else DEFAULT_LIMITS[unit]

    def check_size(self, n_bytes: int = 0, n_rows: int = 0, n_columns: int = 0) -> None:
        """Refuse a file that is too large. A cell counts as 8 bytes."""
        megabytes = max(n_bytes, 8 * n_rows * n_columns) / 10**6
        for unit, size in {"rows": n_rows, "columns": n_columns, "megabytes": megabytes}.items():
            most = self.limit(unit)
            if size > most:
                fault = f"has more than {most:,} {unit}"
                if unit == "megabytes":
                    fault = f"holds more than {most:,} MB of data once unpacked"
                why = f" {self.why_whole}".rstrip() if unit != "columns" else ""
                raise TableError(f"The file {fault}.{why} Raise the limit with --max-{unit}.")
