"""Files are written whole or not at all."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

_SCRATCH = ".cvi-tune-"
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


def storage_file(storage: object) -> Path | None:
    """The file behind a storage that is a path or a SQLite URL."""
    if isinstance(storage, str) and "://" in storage:
        url = re.match(r"sqlite[+\w]*:///(?:file:)?([^?]+)", storage)
        return Path(url[1]) if url else None
    return Path(storage).expanduser().absolute() if isinstance(storage, str | os.PathLike) else None


def check_table_suffix(path: Path) -> None:
    if path.suffix.lower() not in _TABLE_SUFFIXES:
        raise ValueError(
            f"Cannot write a table to {path.name}. End it in {', '.join(_TABLE_SUFFIXES)}."
        )


def check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse a path that cannot be written, or that is an input or another output."""
    for position, path in enumerate(outputs):
        for other in (*inputs, *outputs[:position]):
            both_exist = path.exists() and other.exists()
            if path.resolve() == other.resolve() or (both_exist and path.samefile(other)):
                raise ValueError(f"{path} would overwrite {other}. Choose another output path.")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise _unwritable(path, "it is not a writable file")
        try:
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise _unwritable(path, error.strerror) from None


def _unwritable(path: Path, cause: str | None) -> ValueError:
    return ValueError(f"Cannot write {path}: {cause}. Choose another path.")


@contextlib.contextmanager
def naming_failures(path: str | os.PathLike[str], scratch: str | Path = "") -> Iterator[None]:
    """Name ``path`` in an OSError that names no file, or one that starts like ``scratch``."""
    try:
        yield
    except OSError as error:
        if error.filename and not (scratch and str(error.filename).startswith(str(scratch))):
            raise
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OSError(error.errno, cause, os.fspath(path)) from error


@contextlib.contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path, which replaces ``path`` only if the block succeeds."""
    target = Path(path).resolve()
    with (
        naming_failures(path, target.parent / _SCRATCH),
        tempfile.TemporaryDirectory(dir=target.parent, prefix=_SCRATCH) as folder,
    ):
        draft = Path(folder, Path(path).name)  # its ending may tell the format
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
