"""The file of a model: a zip archive of one JSON text and raw arrays. Loading it runs no code.

The JSON holds the fields of the classes below, and of the roles, by name. So renaming one, or a
change to any label, takes a new FORMAT_VERSION and a migration. Any other new field needs a
default, and earlier releases pass over it.
"""

import dataclasses
import json
import os
import re
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from .._compat.dates import Log2, stored_log_type
from ..output.files import check_outputs, whole_file
from ..output.messages import warn
from ..output.text import listed
from ..points.labeller import Labeller
from ..points.reference import Reference
from ..tables.recipe.batches import Batches
from ..tables.recipe.coders import Blank, Circle, Levels, Number, Place, Vector
from ..tables.recipe.components import Components
from ..tables.recipe.influence import Influence
from ..tables.recipe.log import Log
from ..tables.recipe.recipe import Recipe
from ..tables.recipe.scaling import Scaling
from ..tables.recipe.table_coding import TableCoding
from ..tables.recipe.views import Local, Shape
from ..tables.roles.column import Column, Reason
from ..tables.roles.every import ROLES
from .baseline import Baseline
from .drift import drift_counts, drift_table
from .model import Model, assigned
from .vote import Vote

FORMAT_VERSION = 3
_FORMAT = "cvi-tune model"
_INDEX = "model.json"
_MOST_BYTES = 256 * 10**6
_MOST_INDEX_BYTES = 16 * 10**6
_MOST_COLUMNS = 2**24
_NUMBER_TYPES = ("<f8", "<f4", "<i8", "<i4", "<u8", "|b1")
_PARTS = (Model, Baseline, Vote, Labeller, Reference, Recipe, Scaling, Influence, Components, Log)
_CODERS = (Number, Levels, Place, Blank, Circle, Vector, Batches, Local, Shape)
_STORED_NAMES = {kind: kind.__name__ for kind in (*_PARTS, *_CODERS)} | {TableCoding: "Mixing"}
_CLASSES: dict[str, Any] = {name: kind for kind, name in _STORED_NAMES.items()}
_STORED_NAMES[Log2] = "Log"


def save_model(model: Model, path: str | os.PathLike[str]) -> Path:
    check_outputs([Path(path)], [])
    arrays: list[bytes] = []
    index = {"format": _FORMAT, "format_version": FORMAT_VERSION, "model": _encoded(model, arrays)}
    members = {_INDEX: json.dumps(index).encode()} | {f"{i}.bin": a for i, a in enumerate(arrays)}
    if sum(map(len, members.values())) > _MOST_BYTES or len(members[_INDEX]) > _MOST_INDEX_BYTES:
        raise ValueError("The model is too large to save. Search with fewer columns or max_rows.")
    with whole_file(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return Path(path)


def _encoded(value: Any, arrays: list[bytes]) -> Any:
    if isinstance(value, np.ndarray):
        value = value.astype(value.dtype.newbyteorder("<"), copy=False)
        arrays.append(value.tobytes())
        return {"array": len(arrays) - 1, "type": value.dtype.str, "shape": value.shape}
    if sparse.issparse(value):
        parts = [value.data, value.indices, value.indptr]
        return {"sparse": _encoded(parts, arrays), "shape": value.shape}
    if isinstance(value, Column):
        fields = _encoded_fields(value, arrays) | {"why": value.why_in_words}
        del fields["detail"]
        return {"class": "Column", "fields": {"role": value.role, **fields}}
    if type(value) in _STORED_NAMES:
        return {"class": _STORED_NAMES[type(value)], "fields": _encoded_fields(value, arrays)}
    if isinstance(value, list):
        return [_encoded(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encoded(list(value), arrays)}
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    # What is left is a column's name, and a name is also matched by its text.
    return value if isinstance(value, str | int | float | None) else str(value)


def _encoded_fields(value: Any, arrays: list[bytes]) -> dict[str, Any]:
    return {f.name: _encoded(getattr(value, f.name), arrays) for f in dataclasses.fields(value)}


@lru_cache(256)  # the columns of a wide table share a few reasons
def _stored_reason(words: str) -> dict[str, Any]:
    """Split the phrase that a file holds for a column's reason into ``why`` and ``detail``."""
    # The longest wording comes first, since "3 ordered levels" also fits "{} levels".
    reasons = sorted(Reason, key=lambda why: -len(why.value))
    patterns = ((why, re.escape(why.value).replace(r"\{\}", "(.*)")) for why in reasons)
    why, found = next((why, m) for why, own in patterns if (m := re.fullmatch(own, words, re.S)))
    return {"why": why, "detail": "".join(found.groups())}


def _decoded(value: Any, archive: zipfile.ZipFile, unread: set[str], version: int) -> Any:
    def inner(part: Any) -> Any:
        return _decoded(part, archive, unread, version)

    if isinstance(value, list):
        return list(map(inner, value))
    if not isinstance(value, dict):
        return value
    if "array" in value:
        unread.remove(name := f"{value['array']}.bin")  # each once, so the file's size bounds all
        kind = _NUMBER_TYPES[_NUMBER_TYPES.index(value["type"])]
        return np.frombuffer(_member(archive, name), kind).reshape(value["shape"])
    if "sparse" in value:
        matrix = sparse.csr_array(tuple(inner(value["sparse"])), tuple(value["shape"]), copy=True)
        matrix.check_format(full_check=True)
        return matrix
    if "tuple" in value:
        return tuple(inner(value["tuple"]))
    kind, fields = value["class"], value["fields"]
    if version == 1:
        kind, fields = from_model_format_1(kind, fields)
    make = ROLES[fields.pop("role")] if kind == "Column" else _CLASSES[kind]
    if kind == "Column":
        fields |= _stored_reason(fields["why"])
    elif make is Log:
        make = stored_log_type(fields)
    known = {field.name for field in dataclasses.fields(make)}
    if unknown := sorted(set(fields) - known):
        warn(
            f"The model is from a later cvi-tune, and its {listed(unknown)} goes unused. Upgrade "
            "cvi-tune to use it."
        )
    return make(**{name: inner(v) for name, v in fields.items() if name in known})


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpack one member, up to the size that the archive declares, whatever it really holds."""
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("unknown compression")
    with archive.open(entry) as member:
        return member.read(entry.file_size)


class _RefusalError(ValueError):
    pass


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
    foreign = _RefusalError(
        f"{path} is not a cvi-tune model. Make one with search.save(path), or with --save."
    )
    with open(path, "rb") as file:
        _check_size(path, os.fstat(file.fileno()).st_size <= _MOST_BYTES)
        if file.read(2) != b"PK":
            raise foreign
        try:
            with zipfile.ZipFile(file) as archive:
                sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
                fits = sum(sizes.values()) <= _MOST_BYTES
                _check_size(path, fits and sizes.get(_INDEX, 0) <= _MOST_INDEX_BYTES)
                index = json.loads(_member(archive, _INDEX)) if _INDEX in sizes else None
                if not isinstance(index, dict) or index.get("format") != _FORMAT:
                    raise foreign
                if (version := index["format_version"]) > FORMAT_VERSION:
                    raise _RefusalError(
                        f"{path} has format version {version}, and this cvi-tune "
                        f"reads up to {FORMAT_VERSION}. Upgrade cvi-tune to open it."
                    )
                return _checked(_decoded(index["model"], archive, set(sizes), version))
        except (_RefusalError, MemoryError, Warning):
            raise
        except Exception as error:
            raise ValueError(
                f"{path} is damaged or cut short ({type(error).__name__}). Copy or save it again."
            ) from error


def _check_size(path: Any, fits: bool) -> None:
    if not fits:
        raise _RefusalError(
            f"{path} is too large: no model unpacks to over {_MOST_BYTES // 10**6} MB. Check that "
            "it is the right file."
        )


def _checked(model: Any) -> Model:
    """Return the model if its parts fit together. Labelling a row tries most of them."""
    labeller, k = model.vote.labeller, len(model.names)
    reference, labels, quantiles = labeller.reference, labeller.labels, model.recipe.quantiles
    are_sound = (
        isinstance(model, Model)
        and all(isinstance(name, str) for name in model.names)
        and len(model.shares) == len(model.vote.reach) == k + 1
        and (model.numbers is None or model.numbers.shape == (k,))
        and -1 <= labels.min() <= labels.max() < k
        and 0 < model.recipe.width <= _MOST_COLUMNS
        and sum(c.width for c in model.recipe.used) in (0, model.recipe.width)
        and (quantiles is None or quantiles.shape == (5, model.recipe.width))
        and (reference.keys is None or len(labels[reference.key_rows]) == len(reference.keys))
    )
    if not are_sound:
        raise ValueError("the parts do not fit")
    row = reference.in_kind(np.zeros((1, model.recipe.width)))
    drift_table(model, drift_counts(model, row, assigned(model, row)["cluster"].to_numpy()))
    return model


Fields = dict[str, Any]


def from_model_format_1(kind: str, fields: Fields) -> tuple[str, Fields]:
    """Migrate one object's class and fields to format 2."""
    if kind == "Model":
        fields["vote"] = fields.pop("jury")
    if kind == "Column" and fields["role"] != "place":
        del fields["partner"], fields["is_latitude"]
    return "Vote" if kind == "Jury" else kind, fields
