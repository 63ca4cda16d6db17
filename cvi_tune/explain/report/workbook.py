"""The profiles as a workbook that is laid out to be read."""

import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...output.text import plural, shortened
from ...tables.reading.writer import new_workbook, write_text
from ..colours import cluster_colour, shade_colour
from ..description import Description
from ..profiles.heat_map import HeatRow, rows_of
from ..profiles.notes import answer_of, cautions_on, notes_on, title_of
from ..wording import (
    outcomes_in_words,
    rule_in_words,
    stability_in_words,
    standing_in_words,
    typical_in_words,
)

_WIDTHS = (38, 13, 28)  # in characters: the titles, the whole table, and each cluster
_LINE_HEIGHT = 15


def write_workbook(about: Description, path: Path) -> None:
    """Write a sheet with a column for the table and for each cluster, and one with the answer."""
    clusters, account = about.profile.clusters, about.account
    with new_workbook(path) as book:
        sheet = book.add_worksheet("Clusters")

        @cache
        def style(**options: Any) -> Any:
            return book.add_format({"valign": "top", **options})

        def texts(row: int, cells: list[str], **options: Any) -> None:
            wrapped = style(text_wrap=True, **options)
            for column, text in enumerate(cells):
                write_text(sheet, row, column, shortened(text, 1000), wrapped)
            n_lines = (
                sum(1 + len(part) // (_WIDTHS[min(c, 2)] - 3) for part in t.split("\n"))
                for c, t in enumerate(cells)
            )
            sheet.set_row(row, _LINE_HEIGHT * min(max(n_lines), 20))

        def figures(row: int, own: HeatRow) -> None:
            texts(row, [own.title + " (not clustered on)" * (not own.is_clustered)])
            for column, (value, shade) in enumerate(
                zip(own.values, [0, *own.shades], strict=True), 1
            ):
                if value == value and own.is_date:
                    shaded = style(bg_color=shade_colour(round(shade, 1)))
                    write_text(sheet, row, column, own.texts[column - 1], shaded)
                elif value == value:
                    places = 2 if own.is_share else _places(value, own.digits)
                    pattern = "0%" if own.is_share else "#,##0" if value >= 1e4 else "General"
                    own_style = style(
                        num_format=pattern, align="left", bg_color=shade_colour(round(shade, 1))
                    )
                    sheet.write_number(row, column, round(float(value), places), own_style)

        texts(0, ["Cluster", "Whole table"], bold=True, bottom=5)
        for column, cluster in enumerate(clusters, 2):
            head = style(
                bold=True, text_wrap=True, bottom=5, bottom_color=cluster_colour(cluster["cluster"])
            )
            write_text(sheet, 0, column, f"{cluster['cluster']}. {cluster['name']}", head)
        sheet.set_row(
            0, _LINE_HEIGHT * (1 + max(len(c["name"]) for c in clusters) // (_WIDTHS[2] - 6))
        )
        flat = np.zeros(len(clusters))
        sizes = np.array([account.n_rows, *(cluster["size"] for cluster in clusters)])
        figures(1, HeatRow(plural(account.noun).capitalize(), sizes, flat, False))
        figures(2, HeatRow("Share", np.array([1, *(c["share"] for c in clusters)]), flat, True))
        lines = {
            "Standing": list(map(standing_in_words, clusters)),
            "Stability": [f"{stability_in_words(c)} ({c['stability']:.2f})" for c in clusters],
            "Typical": [
                typical_in_words(c, account.row_word, account.noun).removeprefix("Typical: ")
                for c in clusters
            ],
            "Telling words": [", ".join(own["word"] for own in c["words"]) for c in clusters],
            "Rule": [
                f"{c['rule']['text']} ({rule_in_words(c['rule'])})" if c["rule"] else ""
                for c in clusters
            ],
            "Outcomes": ["\n".join(outcomes_in_words(c)) for c in clusters],
        }
        row = 3
        for title, cells in lines.items():
            if any(cells):
                texts(row, [title, "", *cells])
                row += 1
        texts(
            row := row + 1, ["Medians and shares", "", *[""] * len(clusters)], bold=True, bottom=1
        )
        every = (own for summary in about.profile.summaries for own in rows_of(summary, True))
        for at, own in enumerate(every, row + 1):
            figures(at, own)
        for column, width in enumerate(_WIDTHS):
            sheet.set_column(column, column if column < 2 else len(clusters) + 1, width)
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1 + len(clusters) // 8, 0)

        second = book.add_worksheet("About")
        second.set_column(0, 0, 120)
        said = [title_of(about), *answer_of(about), *notes_on(about), *cautions_on(about)]
        for at, line in enumerate(dict.fromkeys([*said, *account.sentences()])):
            write_text(second, at, 0, shortened(line, 5000), style(text_wrap=True, bold=not at))


def _places(value: float, digits: int) -> int:
    """Decimal places for some significant digits. Whole digits are all kept."""
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
