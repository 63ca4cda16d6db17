"""Keeping a storage's password out of everything that is shown or pickled."""

import re
from typing import Any, Self

from optuna.storages import BaseStorage, InMemoryStorage
from optuna.storages.journal import JournalFileBackend

from .optuna_internals import backend_of

HIDDEN = "***"
_IN_USER = re.compile(r"(?<=://)([^:/]*:).*(?=@)", re.S)
_IN_QUERY = re.compile(r"((?:password|passwd|pwd|secret|token)\w*(?:=|%3D))[^&]*", re.I)


def without_password(url: str) -> str:
    if url.startswith("sqlite:"):
        return str(url)
    return _IN_QUERY.sub(rf"\1{HIDDEN}", _IN_USER.sub(rf"\1{HIDDEN}", url))


class SecretUrl(str):
    """A URL whose repr and pickle lack the password. Copies keep it."""

    def __repr__(self) -> str:
        return repr(without_password(self))

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return str, (without_password(self),)

    def __deepcopy__(self, memo: Any = None) -> Self:
        return self

    __copy__ = __deepcopy__


def guarded(storage: Any) -> Any:
    is_bare = type(storage) is str and "://" in storage and without_password(storage) != storage
    return SecretUrl(storage) if is_bare else storage


def portable(storage: Any) -> Any:
    """What a pickle holds in place of an Optuna storage, which may know a password."""
    inner = backend_of(storage)
    is_local = isinstance(inner, InMemoryStorage | JournalFileBackend)
    if is_local or not isinstance(storage, BaseStorage):
        return storage
    url = getattr(inner, "url", None)
    return guarded(url) if isinstance(url, str) else None
