"""From a URL or a path to an Optuna storage that survives a kill and a second process."""

import os
from pathlib import Path
from typing import Any

from optuna.storages import BaseStorage, JournalStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from ..output.files import naming_failures, storage_file

_SQLITE_SUFFIXES = (".db", ".sqlite", ".sqlite3")
_JOURNAL_START = b'{"op_code"'
_STALE_LOCK_SECONDS = 5


def open_storage(storage: Any, must_exist: bool = False) -> BaseStorage | None:
    if storage is None or isinstance(storage, BaseStorage):
        return storage
    if not isinstance(storage, str | os.PathLike):
        raise ValueError(
            "storage must be a database URL, a path or an Optuna storage; got a "
            f"{type(storage).__name__}."
        )
    file = storage_file(storage)
    if must_exist and file and not file.exists():
        raise ValueError(f"There is no storage at {file}. Check the path.")
    if file and not _is_url(storage) and file.suffix not in _SQLITE_SUFFIXES:
        return _journal(file, must_exist)
    from .database import open_database

    return open_database(storage if _is_url(storage) else file, must_exist)


def _is_url(storage: Any) -> bool:
    return isinstance(storage, str) and "://" in storage


def _journal(path: Path, must_exist: bool) -> JournalStorage:
    try:
        with path.open("rb" if must_exist else "ab+") as file:
            file.seek(0)
            start = file.read(len(_JOURNAL_START))
    except OSError as error:
        raise ValueError(f"Cannot open {path}: {error.strerror}. Choose another storage.") from None
    if not _JOURNAL_START.startswith(start):
        raise ValueError(
            f"{path} exists and is not an Optuna journal. Choose another path, or write "
            "sqlite:///PATH for a database."
        )
    return JournalStorage(_NamedJournal(path))


class _NamedJournal(JournalFileBackend):
    """A journal that names its file where a write fails, as on a full disk."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), _MendingLock(path))
        self._path = path

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        with naming_failures(self._path):
            super().append_logs(logs)


class _MendingLock(JournalFileOpenLock):
    """A journal's lock that drops the half-written line that a killed writer may have left."""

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
