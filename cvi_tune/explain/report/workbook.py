"""The profiles as a workbook that is laid out to be read."""

import math
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

from ...output.text import plural, shortened
from ...tables.reading.writer import new_workbook, write_text
from .. import wording
from ..colours import cluster_colour, heat_colour
from ..description import Description
from ..pictures.heat_map import HeatRow, rows_of
from ..profiles.notes import answer_of, cautions_on, notes_on, title_of

# A text or a number, and the options of its format
_Cell = tuple[str | float, dict[str, Any]]
# In characters
_TITLE_WIDTH = 38
_TABLE_WIDTH = 16
_CLUSTER_WIDTH = 28
_PAGE_WIDTH = 120
_LOST_IN_WRAPPING = 4
_LONGEST_TEXT = 5000
_LINE_HEIGHT = 15
_MOST_LINES = 27  # which Excel's highest row holds
_CLUSTERS_ON_A_PAGE = 8


def write_workbook(about: Description, path: Path) -> None:
    """Write a sheet with a column for the table and for each cluster, and one with the answer."""
    k = len(about.profile.clusters)
    said = answer_of(about) + notes_on(about) + cautions_on(about) + about.account.sentences()
    answer = [_cells(title_of(about), bold=True), *map(_cells, dict.fromkeys(said))]
    with new_workbook(path) as book:
        widths = [_TITLE_WIDTH, _TABLE_WIDTH] + k * [_CLUSTER_WIDTH]
        sheet = _add_sheet(book, "Clusters", _rows_of_clusters(about), widths)
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1 + k // _CLUSTERS_ON_A_PAGE, 0)
        _add_sheet(book, "About", answer, [_PAGE_WIDTH])


def _add_sheet(book: Any, name: str, rows: list[list[_Cell]], widths: list[int]) -> Any:
    """Write a sheet, with each row as high as its texts need. LibreOffice would not fit it."""
    sheet = book.add_worksheet(name)

    @cache
    def style_of(**options: Any) -> Any:
        return book.add_format({"valign": "top", "align": "left", "text_wrap": True} | options)

    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    for row, cells in enumerate(rows):
        n_lines = 1
        for column, (value, options) in enumerate(cells):
            style = style_of(**options)
            if isinstance(value, str):
                write_text(sheet, row, column, shortened(value, _LONGEST_TEXT), style)
                room = widths[column] - _LOST_IN_WRAPPING
                n_lines = max(n_lines, sum(1 + len(line) // room for line in value.split("\n")))
            else:
                sheet.write_number(row, column, value, style)
        sheet.set_row(row, _LINE_HEIGHT * min(n_lines, _MOST_LINES))
    return sheet


def _cells(*values: str | float, **options: Any) -> list[_Cell]:
    return [(value, options) for value in values]


def _rows_of_clusters(about: Description) -> list[list[_Cell]]:
    clusters = about.to_share(about.profile.clusters)
    account = about.account
    header = _cells("Cluster", "Whole table", bold=True, bottom=5)
    sizes = _cells(plural(account.noun).capitalize(), account.n_rows, num_format="#,##0")
    shares = _cells("Share", 1, num_format="0%")
    texts = defaultdict(list)
    for cluster in clusters:
        colour = cluster_colour(cluster["cluster"])
        header += _cells(wording.numbered_name(cluster), bold=True, bottom=5, bottom_color=colour)
        sizes += _cells(cluster["size"], num_format="#,##0")
        shares += _cells(round(cluster["share"], 2), num_format="0%")
        stability = f"{wording.stability_in_words(cluster)} ({cluster['stability']:.2f})"
        description = {
            "Standing": wording.standing_in_words(cluster),
            "Stability": stability if wording.is_judged(cluster) else "",
            "Typical": wording.typical_in_words(cluster, account.row_word, account.noun),
            "Telling words": ", ".join(word["word"] for word in cluster["words"]),
            "Rule": wording.rule_in_words(cluster),
            "Outcomes": "\n".join(wording.outcomes_in_words(cluster)),
        }
        for title, text in description.items():
            texts[title].append(text)
    return [
        header,
        sizes,
        shares,
        *(_cells(title, "", *row) for title, row in texts.items() if any(row)),
        [],
        _cells("Medians and shares", *[""] * (1 + len(clusters)), bold=True, bottom=1),
        *map(_figures, rows_of(about.profile.summaries, every_level=True)),
    ]


def _figures(row: HeatRow) -> list[_Cell]:
    """Lay out a row of the heat map. A number is rounded, but keeps all its whole digits."""
    cells = _cells(wording.marked(row.title, row.is_clustered))
    shades = [0, *row.shades.round(1).tolist()]
    for value, shade in zip(row.values.tolist(), shades, strict=True):
        colour = heat_colour(shade)
        if row.is_date or math.isnan(value):
            cells += _cells(row.text(value), bg_color=colour)
        elif row.is_share:
            cells += _cells(round(value, 2), num_format="0%", bg_color=colour)
        else:
            places = max(0, row.digits - 1 - math.floor(math.log10(abs(value) or 1)))
            pattern = "#,##0" if value >= 1e4 else "General"
            cells += _cells(round(value, places), num_format=pattern, bg_color=colour)
    return cells
