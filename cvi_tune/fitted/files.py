"""The tables that a fitted search writes: its rows with their clusters, and its profile."""

from pathlib import Path

import pandas as pd

from ..explain.description import Description
from ..model.model import with_names
from ..output.files import check_outputs, whole_file
from ..tables.table import Table


def write_labels(about: Description, table: Table, path: Path) -> Path:
    result = about.result
    row_map = result.partitions.row_map
    table = about.listed_names or table
    lines = table.data.index if row_map.line_numbers is None else row_map.line_numbers
    if len(lines) != row_map.n_lines or not lines.isin(table.data.index).all():
        raise ValueError("That is not the table that was searched. Pass read_table's result.")
    clusters = pd.DataFrame({"cluster": result.labels_of_lines(result.choice.number)}, lines)
    if about.given_names(result.choice.number):
        clusters = with_names(clusters, {c["cluster"]: c["name"] for c in about.profile.clusters})
    table.write(path, clusters, measured=about.recipe.measured)
    return path


def write_profile(about: Description, path: Path) -> Path:
    if path.suffix.lower() == ".xlsx":
        from ..explain.report.workbook import write_workbook

        check_outputs([path], [])
        with whole_file(path) as draft:
            write_workbook(about, draft)
        return path
    frame = about.profile.as_frame().reset_index()
    frame = frame.drop(columns="typical_names", errors="ignore")
    frame["typical_rows"] = [", ".join(map(str, rows)) for rows in frame["typical_rows"]]
    Table.of(frame).write(path)
    return path
