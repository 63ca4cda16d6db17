"""Preparing rows as the default of releases up to 1.1 did, for a study that one of them began."""

from dataclasses import replace
from typing import Any

from ..points.dataset import AnyDataset, Dataset
from ..study.migrations import FIRST_WITH_ONE_DEFAULT
from ..study.record import Record
from .dataset import TableDataset
from .recipe.learning import is_more_than_numbers
from .roles.role import Reason


def as_first_scored(record: Record, dataset: AnyDataset) -> tuple[Record, AnyDataset]:
    """Give a study the scale that its default came to, and rows with no scale that of the study."""
    dataset = _with_stored_summary(dataset, record.subject.get("names") or [])
    stored = record.subject["scale"]
    if stored is None and record.subject["recipe_version"] >= FIRST_WITH_ONE_DEFAULT:
        return record, dataset  # a successor that has taken on today's default
    former = _former_default(dataset)
    if dataset.options["scale"] is None:
        dataset = _with_scale(dataset, "auto" if stored == "auto" else former)
    if stored is None and dataset.options["scale"] == former:
        record = replace(record, subject=record.subject | {"scale": former})
    return record, dataset


def _with_stored_summary(dataset: Any, names: list[Any]) -> Any:
    """Cluster a log on the shares and the total that a study did, where today's guess differs."""
    log = dataset.recipe.log if isinstance(dataset, TableDataset) else None
    if not (log and names):
        return dataset
    roles = {
        column.name: "category"
        for column in log.left_out
        if column.why is Reason.NOISY_SHARES
        and any(str(name).startswith(f"share of {column.name} ") for name in names)
    }
    totals = {f"total {name}" for name in log.totalled}.intersection(dataset.recipe.names)
    roles |= dict.fromkeys(totals.difference(names), "describe")
    if not roles:
        return dataset
    return _prepared_again(dataset, roles=roles | dict(dataset.table_options.roles or {}))


def _former_default(dataset: Dataset) -> str:
    """The scale that earlier releases gave a dataset when the user stated none."""
    if not isinstance(dataset, TableDataset):
        return "none"
    return "auto" if is_more_than_numbers(dataset.given, dataset.table_options) else "none"


def _with_scale(dataset: Dataset, scale: str) -> Any:
    """Prepare a dataset's rows again, under another scale."""
    options: dict[str, Any] = dataset.options | {"scale": scale}
    if not isinstance(dataset, TableDataset):
        return TableDataset.of(dataset.given, dataset.weights, as_it_stands=True, **options)
    if scale == _former_default(dataset) == "auto" and not dataset.recipe.keeps_columns:
        # It has had the whole recipe, which a text model makes costly.
        table_options = replace(dataset.table_options, scale=scale)
        return replace(dataset, options=options, table_options=table_options)
    return _prepared_again(dataset, scale=scale)


def _prepared_again(dataset: TableDataset, **changes: Any) -> TableDataset:
    options: dict[str, Any] = dataset.options | {"roles": dataset.table_options.roles} | changes
    options["line_numbers"] = dataset.row_map.line_numbers is not None
    return TableDataset.of(dataset.given, dataset.sample_weight, as_it_stands=True, **options)
