"""SQL storages. SQLAlchemy is slow to import, so only a search that uses one loads this."""

import os
import time
from importlib.util import find_spec

from optuna.storages import RDBStorage
from sqlalchemy.engine import URL, make_url
from sqlalchemy.exc import SQLAlchemyError

from .password import HIDDEN, without_password

_PASSWORD_VARIABLE = "CVI_TUNE_STORAGE_PASSWORD"
_POSTGRES_DRIVERS = ("psycopg", "psycopg2", "pg8000")
_ATTEMPTS = 4


def open_database(storage: str | os.PathLike[str] | None, must_exist: bool) -> RDBStorage:
    if isinstance(storage, str):
        url = _with_password(_with_installed_driver(_parsed(storage)))
    else:
        url = URL.create("sqlite", database=str(storage))
    options = {"connect_args": {"timeout": 120}} if url.get_backend_name() == "sqlite" else {}
    text = url.render_as_string(hide_password=False)
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            return RDBStorage(text, engine_kwargs=options, skip_table_creation=must_exist)
        except (SQLAlchemyError, AssertionError, TypeError) as error:
            cause = [*str(getattr(error, "orig", error)).strip().splitlines(), "no cause given"][0]
            # Two processes that start together race to create the tables.
            if attempt < _ATTEMPTS:
                time.sleep(0.2 * attempt)
    # Raised out here, since the driver's own error may hold the password.
    cause = cause.replace(url.password, HIDDEN) if url.password else cause
    raise ValueError(
        f"Cannot open the storage {without_password(text)} ({without_password(cause)}). Check the "
        "URL, and that its folder or server exists."
    )


def _parsed(storage: str) -> URL:
    try:
        url = make_url(storage)
    except (SQLAlchemyError, ValueError):
        url = None
    if url is None or "@" in (url.host or ""):
        raise ValueError(
            "The storage is not a valid URL. Write it as sqlite:///study.db, and an @ in a "
            "password as %40."
        )
    return url


def _with_password(url: URL) -> URL:
    if url.password != HIDDEN:
        return url
    if _PASSWORD_VARIABLE not in os.environ:
        raise ValueError(
            "The storage's password was left out when this search was pickled. Set storage again, "
            f"or put the password in the environment variable {_PASSWORD_VARIABLE}."
        )
    return url.set(password=os.environ[_PASSWORD_VARIABLE])


def _with_installed_driver(url: URL) -> URL:
    if url.drivername not in ("postgresql", "postgres"):
        return url
    for driver in filter(find_spec, _POSTGRES_DRIVERS):
        return url.set(drivername=f"postgresql+{driver}")
    raise ImportError("PostgreSQL storage needs a driver. Install cvi-tune's 'postgres' extra.")
