"""One small table, saved in the many ways that people save tables."""

import csv
import datetime
import gzip
import io
import json
import unicodedata

import numpy as np
import openpyxl

from cvi_tune import read_table

HEADER = ["id", "name", "joined", "income", "change", "visits", "ok"]
MEASURED = ["income", "change", "visits"]
_rng = np.random.default_rng(0)
ROWS = [
    [
        row + 1,
        f"Café {row}",
        datetime.date(2020, 1, 5) + datetime.timedelta(9 * row),
        round(float(_rng.normal(30_000, 9000)), 2),
        round(float(_rng.normal(0, 3)), 3),
        int(_rng.integers(200, 4000)),
        ["true", "false"][row % 2],
    ]
    for row in range(24)
]
VALUES = np.array([row[3:6] for row in ROWS], float)


def cells(columns, change):
    return lambda rows: [
        rows[0],
        *([change(v) if HEADER[c] in columns else v for c, v in enumerate(r)] for r in rows[1:]),
    ]


def one_cell(column, change):
    return lambda rows: [rows[0], cells([column], change)(rows)[1], *rows[2:]]


def swapped(text, marks):
    return text.translate(str.maketrans(marks))


def dates(pattern):
    return cells(["joined"], lambda day: day.strftime(pattern))


def negatives(pattern):
    return cells(["change"], lambda v: pattern.format(-v) if v < 0 else v)


ODD_TEXTS = {
    "accents": "Loë Gîfô",
    "cyrillic": "Восход",
    "chinese": "数据",
    "japanese": "表イゴ",
    "korean": "자료",
    "emoji": "a 👨\u200d🔧",
    "symbols": "7 ℃, № 81",
    "decomposed": unicodedata.normalize("NFD", "Café"),
    "no-break space": "a\xa0b",
    "line break": "a\nb",
    "tab": "a\tb",
    "html": '<b class="x">a</b>',
    "markdown": "**a** | `b`",
    "spaces": " a ",
    "empty": "",
}
# Changes to the cells, for every format.
CELL_FORMS = {
    "clean": lambda rows: rows,
    **{f"text: {n}": one_cell("name", lambda _, t=text: t) for n, text in ODD_TEXTS.items()},
    "exponents": cells(["income"], "{:.8e}".format),
    "whole numbers with a point": cells(["id", "visits"], "{:.1f}".format),
    "numbers as text": cells(["id", *MEASURED], str),
    "spaces around numbers": cells(MEASURED, " {} ".format),
    "capital booleans": cells(["ok"], str.upper),
    **{
        f"dates {p}": dates(p) for p in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y")
    },
    "dates as serials": cells(["joined"], lambda day: (day - datetime.date(1899, 12, 30)).days),
    "full-width digits": one_cell(
        "income", lambda v: "".join(chr(ord(c) + 0xFEE0) for c in str(v))
    ),
    "typographic minus": negatives("\u2212{}"),
    "negatives in brackets": negatives("({})"),
    "trailing minus": negatives("{}-"),
    "thousands commas": cells(MEASURED, "{:,}".format),
    "decimal commas": cells(MEASURED, lambda v: swapped(str(v), {".": ","})),
    "thousands points": cells(MEASURED, lambda v: swapped(f"{v:,}", {".": ",", ",": "."})),
    "thousands spaces": cells(MEASURED, lambda v: swapped(f"{v:,}", {".": ",", ",": "\xa0"})),
    "dollars": cells(["income"], "${:,.2f}".format),
    "euros": cells(["income"], "{} €".format),
    "percent": cells(["change"], "{}%".format),
    "capital names": lambda rows: [[name.upper() for name in rows[0]], *rows[1:]],
    "spaces after names": lambda rows: [[f"{name} " for name in rows[0]], *rows[1:]],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "a column less": lambda rows: [[row[0], *row[2:]] for row in rows],
    "a column more": lambda rows: [[*rows[0], "Remarks"], *([*row, "checked"] for row in rows[1:])],
    "an empty column": cells(["name"], lambda _: ""),
}
_BLANK = [""] * 7
# Changes to the layout, for formats with rows.
LAYOUT_FORMS = {
    "title": lambda rows: [["Annual report", *_BLANK[1:]], _BLANK, *rows],
    "export details": lambda rows: [["# Exported: 2024-12-13"], ["Year", 2024], *rows],
    "an empty row": lambda rows: [*rows[:3], _BLANK, *rows[3:]],
    "empty rows below": lambda rows: [*rows, _BLANK, _BLANK],
    "totals": lambda rows: [*rows, ["Total", "", "", *VALUES.sum(axis=0).round(3).tolist(), ""]],
    "unnamed totals": lambda rows: [*rows, ["", "", "", *VALUES.sum(axis=0).round(3).tolist(), ""]],
    "dashes for units": lambda rows: [rows[0], ["", "", "", "-", "-", "-", ""], *rows[1:]],
    "units": lambda rows: [rows[0], ["", "", "", "EUR", "%", "count", ""], *rows[1:]],
    "group names": lambda rows: [["Details", "", "", "Values", "", "", ""], *rows],
    "offset": lambda rows: [["", *_BLANK], *(["", *row] for row in rows)],
    "trailing delimiter": lambda rows: [[*row, ""] for row in rows],
}
# Changes to the text, for text formats.
TEXT_FORMS = {
    **{
        e: lambda text, e=e: text.encode(e)
        for e in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gbk")
    },
    "stray byte": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 5).encode(),
    "no final line end": lambda text: text.rstrip("\n").encode(),
    "blank lines below": lambda text: f"{text}\n\n".encode(),
    "a line of spaces": lambda text: text.replace("\n", "\n   \n", 2).encode(),
    "spaces at line ends": lambda text: text.replace("\n", " \n").encode(),
    "code fence": lambda text: f"```data\n{text}```\n".encode(),
    "comment": lambda text: f"// exported\n{text}".encode(),
    "NUL": lambda text: text.replace("Café 0", "Café 0\0").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def delimited(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def json_lines(rows, ensure_ascii=False):
    records = (dict(zip(rows[0], row, strict=True)) for row in rows[1:])
    return "".join(json.dumps(r, default=str, ensure_ascii=ensure_ascii) + "\n" for r in records)


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    content = io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(content)
    return content.getvalue()


TEXT_FORMATS = {
    "csv": delimited,
    "semicolons": lambda rows: delimited(rows, ";"),
    "tsv": lambda rows: delimited(rows, "\t"),
    "spaces": lambda rows: delimited(rows, " ", quoting=csv.QUOTE_NONNUMERIC),
    "jsonl": json_lines,
}


def saved(kind, rows):
    return workbook(data=rows) if kind == "xlsx" else TEXT_FORMATS[kind](rows).encode()


def read(content, **options):
    return read_table(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
    )
