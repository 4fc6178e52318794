"""Write a chain out the way people and other programs do."""

import io
import zipfile

import openpyxl

from planner.data.cells import cells_of


def sheets_of(data):
    """Each table that has rows, as lists of cells under a header."""
    return {
        name: [list(frame.columns), *map(list, zip(*(cells_of(frame[column]) for column in frame), strict=True))]
        for name, frame in data.tables.items()
        if len(frame)
    }


def named(name, content):
    file = io.BytesIO(content)
    file.name = name
    return file


def xlsx(sheets, then=None, name="book.xlsx"):
    """`then` may change the openpyxl workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if then:
        then(book)
    file = io.BytesIO()
    book.save(file)
    return named(name, file.getvalue())


def csv_files(sheets, separator=",", decimal=".", encoding="utf-8"):
    def text(cell):
        if isinstance(cell, float | int):
            return str(cell).removesuffix(".0").replace(".", decimal)
        return "" if cell is None else f'"{cell}"' if separator in cell else cell

    return [
        named(f"{name}.csv", "".join(separator.join(map(text, row)) + "\r\n" for row in rows).encode(encoding))
        for name, rows in sheets.items()
    ]


def zipped(parts, name="tables.zip"):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return named(name, file.getvalue())


def said(draft, severity="error"):
    return [str(problem) for problem in draft.problems if problem.severity == severity]
