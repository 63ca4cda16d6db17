"""The file of a model: a zip archive of one JSON text and raw arrays. Loading it runs no code."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse

from ..output.files import check_outputs, whole_file
from ..output.messages import warn
from ..output.text import listed
from ..tables.roles.role import Reason, Role
from .drift import drift_counts, drift_table
from .migration import migrated
from .model import Model, assigned
from .schema import FORMAT_VERSION, KINDS

_FORMAT = "cvi-tune model"
_INDEX = "model.json"
_MOST_BYTES = 256 * 10**6
_MOST_INDEX_BYTES = 16 * 10**6
_MOST_COLUMNS = 2**24
_NUMBER_TYPES = ("<f8", "<f4", "<i8", "<i4", "<u8", "|b1")
_KIND_OF = {cls: kind for kind, (cls, _) in KINDS.items()}
_FOREIGN = "is not a cvi-tune model. Make one with search.save(path), or with --save."
_TOO_LARGE = (
    f"is too large: no model unpacks to over {_MOST_BYTES // 10**6} MB. Check that it is the "
    "right file."
)


class _RefusalError(Exception):
    """A file is whole, but no model that can be opened. The message follows the file's name."""


def save_model(model: Model, path: str | os.PathLike[str]) -> Path:
    path = Path(path)
    check_outputs([path], [])
    arrays: list[bytes] = []
    index = {"format": _FORMAT, "format_version": FORMAT_VERSION, "model": _encoded(model, arrays)}
    members = {_INDEX: json.dumps(index).encode()}
    members |= {f"{at}.bin": array for at, array in enumerate(arrays)}
    if not _fit({name: len(content) for name, content in members.items()}):
        raise ValueError("The model is too large to save. Search with fewer columns or max_rows.")
    with whole_file(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return path


def _fit(sizes: dict[str, int]) -> bool:
    return sum(sizes.values()) <= _MOST_BYTES and sizes.get(_INDEX, 0) <= _MOST_INDEX_BYTES


def _encoded(value: Any, arrays: list[bytes]) -> Any:
    """Return a value as JSON, and append the bytes of its arrays to ``arrays``."""
    if isinstance(value, np.ndarray):
        value = value.astype(value.dtype.newbyteorder("<"), copy=False)
        arrays.append(value.tobytes())
        return {"array": len(arrays) - 1, "type": value.dtype.str, "shape": value.shape}
    if sparse.issparse(value):
        parts = [value.data, value.indices, value.indptr]
        return {"sparse": _encoded(parts, arrays), "shape": value.shape}
    if type(value) in _KIND_OF:
        kind = _KIND_OF[type(value)]
        keys = KINDS[kind][1].items()
        return {"kind": kind} | {key: _encoded(getattr(value, name), arrays) for key, name in keys}
    if isinstance(value, list):
        return [_encoded(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encoded(list(value), arrays)}
    if isinstance(value, np.number | np.bool_):
        return value.item()
    # What is left is a column's name, and a name is also matched by its text.
    return value if isinstance(value, str | int | float | None) else str(value)


def _decoded(value: Any, members: dict[str, bytes]) -> Any:
    """Build a value from its JSON. Each member is used once, so the file's size bounds all."""
    if isinstance(value, list):
        return [_decoded(item, members) for item in value]
    if not isinstance(value, dict):
        return value
    if "class" in value:
        value = migrated(value)
    if "kind" in value:
        return _built(value, members)
    if "tuple" in value:
        return tuple(_decoded(value["tuple"], members))
    if "sparse" in value:
        parts = tuple(_decoded(value["sparse"], members))
        matrix = sparse.csr_array(parts, tuple(value["shape"]), copy=True)
        matrix.check_format(full_check=True)
        return matrix
    if value["type"] not in _NUMBER_TYPES:
        raise ValueError("unknown type of number")
    content = members.pop(f"{value['array']}.bin")
    return np.frombuffer(content, value["type"]).reshape(value["shape"])


def _built(part: dict[str, Any], members: dict[str, bytes]) -> Any:
    cls, attributes = KINDS[part.pop("kind")]
    unknown = sorted(part.keys() - attributes)
    if unknown:
        warn(
            f"The model is from a later cvi-tune, and its {listed(unknown)} goes unused. Upgrade "
            "cvi-tune to use it."
        )
    fields = {attributes[key]: _decoded(part[key], members) for key in part.keys() & attributes}
    if issubclass(cls, Role):
        fields["why"] = Reason.ASKED if fields.pop("is_asked") else Reason.GUESSED
    return cls(**fields)


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpack one member, up to the size that the archive declares, whatever it really holds."""
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("unknown compression")
    with archive.open(entry) as member:
        return member.read(entry.file_size)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a saved model. It runs no code from the file.

    Parameters
    ----------
    path : str or path
        A file that :meth:`ClusterSearch.save` or ``--save`` wrote.

    Returns
    -------
    Model
        It labels new rows.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, load_model
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> path = ClusterSearch().fit(X).save("clusters.cvi")
    >>> load_model(path).assign([[0, 0], [90, 0]])["unusual"].tolist()
    [False, True]
    """
    with open(path, "rb") as file:
        try:
            return _checked(_read(file))
        except _RefusalError as refusal:
            raise ValueError(f"{path} {refusal}") from None
        except (MemoryError, Warning):
            raise
        except Exception as error:
            raise ValueError(
                f"{path} is damaged or cut short ({type(error).__name__}). Copy or save it again."
            ) from error


def _read(file: BinaryIO) -> Any:
    if os.fstat(file.fileno()).st_size > _MOST_BYTES:
        raise _RefusalError(_TOO_LARGE)
    if file.read(2) != b"PK":
        raise _RefusalError(_FOREIGN)
    with zipfile.ZipFile(file) as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        if not _fit(sizes):
            raise _RefusalError(_TOO_LARGE)
        index = json.loads(_member(archive, _INDEX)) if _INDEX in sizes else None
        if not isinstance(index, dict) or index.get("format") != _FORMAT:
            raise _RefusalError(_FOREIGN)
        if index["format_version"] > FORMAT_VERSION:
            raise _RefusalError(
                f"has format version {index['format_version']}, and this cvi-tune reads up to "
                f"{FORMAT_VERSION}. Upgrade cvi-tune to open it."
            )
        return _decoded(index["model"], {name: _member(archive, name) for name in sizes})


def _checked(model: Model) -> Model:
    """Return the model if its parts fit together. Labelling a row tries most of them."""
    recipe = model.recipe
    labels = model.rule.labeller.labels
    reference = model.rule.labeller.reference
    k = len(model.names)
    are_sound = (
        all(isinstance(name, str) for name in model.names)
        and len(model.shares) == len(model.rule.reach) == k + 1
        and (model.numbers is None or model.numbers.shape == (k,))
        and (model.usual is None or model.usual.shape == (k, recipe.width))
        and -1 <= labels.min() <= labels.max() < k
        and 0 < recipe.width <= _MOST_COLUMNS
        and sum(column.width for column in recipe.used) in (0, recipe.width)
        and (recipe.quantiles is None or recipe.quantiles.shape == (5, recipe.width))
        and (reference.keys is None or len(labels[reference.key_rows]) == len(reference.keys))
    )
    if not are_sound:
        raise ValueError("the parts do not fit")
    row = model.trial_row
    assigned(model, row)
    drift_table(model, drift_counts(model, row.cells, labels[:1]))
    return model
