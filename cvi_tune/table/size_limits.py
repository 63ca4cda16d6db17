"""How large a file may be, and the error for a table that cannot be used."""

from dataclasses import dataclass

NO_ROWS = "The file has no rows of data. Export it again."


class TableError(ValueError):
    """A file cannot be read as it is. The message names the cause and the cure."""


@dataclass(frozen=True)
class SizeLimits:
    rows: int = 10_000_000
    columns: int = 100_000
    megabytes: int = 2_000

    def check_shape(self, n_rows: int, n_columns: int) -> None:
        shape = {"rows": (n_rows, self.rows), "columns": (n_columns, self.columns)}
        for what, (found, most) in shape.items():
            if found > most:
                raise TableError(
                    f"The file has more than {most:,} {what}. Raise the limit with --max-{what}."
                )
        self.check_bytes(8 * n_rows * n_columns)

    def check_bytes(self, n_bytes: int) -> None:
        if n_bytes > self.megabytes * 10**6:
            raise TableError(
                f"The file holds more than {self.megabytes:,} MB of data once unpacked. "
                "Raise the limit with --max-megabytes."
            )
