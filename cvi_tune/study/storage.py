"""From a URL or a path to an Optuna storage that survives a kill and a second process."""

import os
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from sqlalchemy.engine import URL, make_url
from sqlalchemy.exc import SQLAlchemyError

_SQLITE_SUFFIXES = (".db", ".sqlite", ".sqlite3")
_POSTGRES_DRIVERS = ("psycopg", "psycopg2", "pg8000")
_JOURNAL_START = b'{"op_code"'
_STALE_LOCK_SECONDS = 5
_ATTEMPTS = 4


def open_storage(storage: Any, must_exist: bool = False) -> BaseStorage | None:
    if storage is None or isinstance(storage, BaseStorage):
        return storage
    if not isinstance(storage, str | os.PathLike):
        raise ValueError(
            f"storage must be a database URL, a path or an Optuna storage; got {storage!r}."
        )
    file = storage_file(storage)
    if must_exist and file and not file.exists():
        raise ValueError(f"There is no storage at {file}. Check the path.")
    if _is_url(storage):
        return _database(_with_installed_driver(_parsed(storage)))
    assert file is not None
    is_sqlite = file.suffix in _SQLITE_SUFFIXES
    return _database(URL.create("sqlite", database=str(file))) if is_sqlite else _journal(file)


def storage_file(storage: str | os.PathLike[str] | None) -> Path | None:
    """The file behind a path or a SQLite URL."""
    if storage is None or not _is_url(storage):
        return None if storage is None else Path(storage).expanduser().absolute()
    url = _parsed(storage)
    return Path(url.database) if url.get_backend_name() == "sqlite" and url.database else None


def _is_url(storage: Any) -> bool:
    return isinstance(storage, str) and "://" in storage


def _parsed(storage: Any) -> URL:
    try:
        return make_url(storage)
    except (SQLAlchemyError, ValueError):
        raise ValueError(
            "The storage is not a valid URL. Write it as sqlite:///study.db."
        ) from None


def _database(url: URL) -> RDBStorage:
    options = {"connect_args": {"timeout": 120}} if url.get_backend_name() == "sqlite" else {}
    attempt = 0
    while True:
        try:
            return RDBStorage(url.render_as_string(hide_password=False), engine_kwargs=options)
        except (SQLAlchemyError, AssertionError) as error:
            # Two processes that start together race to create the tables.
            if (attempt := attempt + 1) == _ATTEMPTS:
                cause = str(getattr(error, "orig", error)).strip().splitlines()[0]
                raise ValueError(
                    f"Cannot open the storage {url} ({cause}). Check the URL, and that its folder "
                    "or server exists."
                ) from error
            time.sleep(0.2 * attempt)


def _with_installed_driver(url: URL) -> URL:
    if url.drivername not in ("postgresql", "postgres"):
        return url
    for driver in filter(find_spec, _POSTGRES_DRIVERS):
        return url.set(drivername=f"postgresql+{driver}")
    raise ImportError("PostgreSQL storage needs a driver. Install cvi-tune's 'postgres' extra.")


def _journal(path: Path) -> JournalStorage:
    try:
        with path.open("ab+") as file:
            file.seek(0)
            start = file.read(len(_JOURNAL_START))
    except OSError as error:
        raise ValueError(f"Cannot open {path}: {error.strerror}. Choose another storage.") from None
    if not _JOURNAL_START.startswith(start):
        raise ValueError(
            f"{path} exists and is not an Optuna journal. Choose another path, or write "
            "sqlite:///PATH for a database."
        )
    return JournalStorage(JournalFileBackend(str(path), _MendingLock(path)))


class _MendingLock(JournalFileOpenLock):
    """Before each write, drops the half-written line that a killed writer may have left."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), grace_period=_STALE_LOCK_SECONDS)
        self._path = path

    def acquire(self) -> bool:
        acquired = super().acquire()
        with self._path.open("rb+") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
            if file.read(1) not in (b"", b"\n"):
                file.seek(0)
                file.truncate(file.read().rfind(b"\n") + 1)
        return acquired
