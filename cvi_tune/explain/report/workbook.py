"""The profiles as a workbook that is laid out to be read."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...output.text import plural, shortened
from ...tables.reading.writer import new_workbook, write_text
from .. import wording
from ..colours import cluster_colour, heat_colour
from ..description import Description
from ..pictures.heat_map import HeatRow, rows_of
from ..profiles.notes import answer_of, cautions_on, notes_on, title_of

# In characters
_TITLE_WIDTH = 38
_TABLE_WIDTH = 13
_CLUSTER_WIDTH = 28
_LINE_HEIGHT = 15
_MOST_LINES = 20  # in a cell
_CLUSTERS_ON_A_PAGE = 8


class _Sheet:
    """A worksheet that is written from the top, a row at a time."""

    def __init__(self, book: Any, name: str) -> None:
        self._book = book
        self.cells = book.add_worksheet(name)
        self.row = -1

    def style(self, **options: Any) -> Any:
        return self._book.add_format({"valign": "top", **options})

    def write(self, column: int, text: str, **options: Any) -> None:
        write_text(self.cells, self.row, column, text, self.style(**options))

    def add_texts(self, texts: list[str], **options: Any) -> None:
        """Add a row of wrapped texts, as high as the longest needs."""
        self.row += 1
        n_lines = 1
        for column, text in enumerate(texts):
            self.write(column, shortened(text, 1000), text_wrap=True, **options)
            room = (_CLUSTER_WIDTH if column else _TITLE_WIDTH) - 3
            n_lines = max(n_lines, sum(1 + len(line) // room for line in text.split("\n")))
        self.cells.set_row(self.row, _LINE_HEIGHT * min(n_lines, _MOST_LINES))

    def add_figures(self, row: HeatRow) -> None:
        self.add_texts([wording.marked(row.title, row.is_clustered)])
        shades = [0, *row.shades]
        for column, value in enumerate(row.values.tolist(), 1):
            colour = heat_colour(round(shades[column - 1], 1))
            if value != value:
                continue
            if row.is_date:
                self.write(column, row.text(value), bg_color=colour)
                continue
            number, pattern = _rounded(value, row)
            style = self.style(num_format=pattern, align="left", bg_color=colour)
            self.cells.write_number(self.row, column, number, style)


def _rounded(value: float, row: HeatRow) -> tuple[float, str]:
    """Round a figure as its row says, but keep all its whole digits. Give its format too."""
    if row.is_share:
        return round(value, 2), "0%"
    places = max(0, row.digits - 1 - math.floor(math.log10(abs(value) or 1)))
    return round(value, places), "#,##0" if value >= 1e4 else "General"


def write_workbook(about: Description, path: Path) -> None:
    """Write a sheet with a column for the table and for each cluster, and one with the answer."""
    said = [title_of(about), *answer_of(about), *notes_on(about), *cautions_on(about)]
    with new_workbook(path) as book:
        _write_clusters(_Sheet(book, "Clusters"), about)
        sheet = _Sheet(book, "About")
        sheet.cells.set_column(0, 0, 120)
        for line in dict.fromkeys(said + about.account.sentences()):
            sheet.row += 1
            sheet.write(0, shortened(line, 5000), text_wrap=True, bold=sheet.row == 0)


def _write_clusters(sheet: _Sheet, about: Description) -> None:
    clusters = about.profile.clusters
    account = about.account
    k = len(clusters)
    sheet.add_texts(["Cluster", "Whole table"], bold=True, bottom=5)
    for column, cluster in enumerate(clusters, 2):
        title = wording.numbered_name(cluster)
        colour = cluster_colour(cluster["cluster"])
        sheet.write(column, title, bold=True, text_wrap=True, bottom=5, bottom_color=colour)
    longest = max(len(cluster["name"]) for cluster in clusters)
    sheet.cells.set_row(0, _LINE_HEIGHT * (1 + longest // (_CLUSTER_WIDTH - 6)))

    sizes = np.array([account.n_rows] + [cluster["size"] for cluster in clusters])
    shares = np.array([1] + [cluster["share"] for cluster in clusters])
    sheet.add_figures(
        HeatRow(plural(account.noun).capitalize(), sizes, np.zeros(k), is_share=False)
    )
    sheet.add_figures(HeatRow("Share", shares, np.zeros(k)))
    descriptions = [
        {
            "Standing": wording.standing_in_words(cluster),
            "Stability": f"{wording.stability_in_words(cluster)} ({cluster['stability']:.2f})",
            "Typical": wording.typical_in_words(cluster, account.row_word, account.noun),
            "Telling words": ", ".join(word["word"] for word in cluster["words"]),
            "Rule": wording.rule_in_words(cluster),
            "Outcomes": "\n".join(wording.outcomes_in_words(cluster)),
        }
        for cluster in clusters
    ]
    for title in descriptions[0]:
        texts = [description[title] for description in descriptions]
        if any(texts):
            sheet.add_texts([title, "", *texts])
    sheet.row += 1
    sheet.add_texts(["Medians and shares"] + [""] * (1 + k), bold=True, bottom=1)
    for row in rows_of(about.profile.summaries, every_level=True):
        sheet.add_figures(row)

    cells = sheet.cells
    cells.set_column(0, 0, _TITLE_WIDTH)
    cells.set_column(1, 1, _TABLE_WIDTH)
    cells.set_column(2, k + 1, _CLUSTER_WIDTH)
    cells.freeze_panes(1, 2)
    cells.repeat_rows(0)
    cells.set_landscape()
    cells.fit_to_pages(1 + k // _CLUSTERS_ON_A_PAGE, 0)
