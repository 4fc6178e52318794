"""Open what a planner brings, be it workbooks, CSV files, a folder or a zip, and list the sheets in it."""

from __future__ import annotations

import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from planner.data import limits
from planner.data.cells import quoted
from planner.data.problems import InputError, Problem
from planner.inputs.workbook.csv_file import csv_grid
from planner.inputs.workbook.grid import Sheet
from planner.inputs.workbook.html_file import html_sheet
from planner.inputs.workbook.ods_file import ODS_TYPE, ods_sheets
from planner.inputs.workbook.spreadsheet import damaged, encrypted
from planner.inputs.workbook.text_file import decoded, start_of, stray_words
from planner.inputs.workbook.xlsb_file import BINARY_PART, xlsb_sheets
from planner.inputs.workbook.xlsx_file import WORKBOOK_PART, xlsx_sheets
from planner.inputs.workbook.xml_file import XML_SPREADSHEET, xml_sheets

File = str | os.PathLike[str] | bytes | IO[bytes]
Source = File | list[Any] | tuple[File, ...]
"""A path to a file or folder, a file's content, an open or uploaded file, or several of these."""

_ZIPPED = (".xlsx", ".xlsm", ".xlsb", ".ods", ".zip")
SUFFIXES = (*_ZIPPED, ".xls", ".csv", ".tsv", ".txt")
"""The suffixes of the files that are read. A file's format is recognised from its content."""
_OLD_EXCEL = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")
"""How an .xls starts: as a compound file, or with the first record of a bare sheet."""
_WEB_PAGE = re.compile(r"(?=<).*?<(!doctype html|html|head|meta|style|body|table)\b", re.IGNORECASE | re.DOTALL)
_MB = 2**20


def open_sheets(source: Source) -> tuple[list[Sheet], list[Problem]]:
    """The sheets, and notes of the files that were passed over. Raises InputError for a file that cannot be opened."""
    opener = _Opener()
    files = source if isinstance(source, list | tuple) else [source]
    return [sheet for file in files for sheet in opener.open(file)], opener.notes


class _Opener:
    """Keeps count of files and bytes, so that the limits hold for all that is opened together."""

    def __init__(self) -> None:
        self.notes: list[Problem] = []
        self._files = 0
        self._bytes = 0
        self._unpacked = 0
        self._stray_words: set[bytes] = set()
        """Of all the CSV files, by the time that any is loaded."""

    def open(self, file: File) -> Iterator[Sheet]:
        if isinstance(file, str | os.PathLike):
            yield from self._open_path(Path(file))
            return
        stream = io.BytesIO(file) if isinstance(file, bytes) else file
        name = Path(str(getattr(stream, "name", "the file"))).name
        if stream.seekable():
            stream.seek(0)
        content = stream.read(limits.FILE_BYTES + 1)
        self._bytes += len(content)
        if self._bytes > limits.FILE_BYTES:
            raise InputError(
                f"{quoted(name)} takes the input past the limit of {limits.FILE_BYTES // _MB} MB; "
                "remove pictures and sheets that the plan does not need."
            )
        yield from self._sheets(name, content, in_zip=False)

    def _open_path(self, path: Path) -> Iterator[Sheet]:
        try:
            if path.is_dir():
                for entry in sorted(path.iterdir()):
                    if entry.is_file() and self._is_wanted(entry.name):
                        yield from self._open_path(entry)
            else:
                with path.open("rb") as stream:
                    yield from self.open(stream)
        except OSError as error:
            raise InputError(f"Cannot open '{path}': {error.strerror}. Check the name and the folder.") from None

    def _is_wanted(self, name: str) -> bool:
        """Whether a file in a folder or zip can hold a table. What Windows, macOS and Excel leave about is skipped."""
        if name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini"):
            return False
        self._files += 1
        if self._files > limits.FILES:
            raise InputError(f"There are more than {limits.FILES} files; bring only those that hold the tables.")
        if not name.lower().endswith(SUFFIXES) or name.lower().endswith(".zip"):
            self.notes.append(Problem("note", f"The file {quoted(name)} is no workbook or CSV file, and was ignored."))
            return False
        return True

    def _sheets(self, name: str, content: bytes, in_zip: bool) -> Iterator[Sheet]:
        return (sheet._replace(file=sheet.file or _stem(name)) for sheet in self._by_format(name, content, in_zip))

    def _by_format(self, name: str, content: bytes, in_zip: bool) -> Iterator[Sheet]:
        if not content:
            raise InputError(f"{quoted(name)} is empty; save or export it again.")
        if content.startswith(_OLD_EXCEL):
            from planner.inputs.workbook.xls_file import xls_sheets  # Few files need xlrd.

            yield from xls_sheets(name, content)
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._unpack(name, content, in_zip)
        elif XML_SPREADSHEET.search(start := start_of(content)):
            yield from xml_sheets(name, *decoded(name, content))
        elif _WEB_PAGE.match(start):
            yield html_sheet(name, _stem(name), *decoded(name, content))
        elif name.lower().endswith(_ZIPPED) or start.startswith(("<?xml", "MIME-Version:")):
            raise damaged(name)
        else:
            self._stray_words.update(stray_words(content))
            yield Sheet(_stem(name), partial(csv_grid, name, content, self._stray_words))

    def _unpack(self, name: str, content: bytes, in_zip: bool) -> Iterator[Sheet]:
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
            self._check(name, archive)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, UnicodeError, OverflowError):
            raise damaged(name) from None
        parts = archive.namelist()
        if WORKBOOK_PART in parts:
            yield from xlsx_sheets(name, content, archive)
        elif BINARY_PART in parts:
            yield from xlsb_sheets(name, archive)
        elif "mimetype" in parts and archive.read("mimetype").startswith(ODS_TYPE):
            yield from ods_sheets(name, archive)
        elif in_zip or "[Content_Types].xml" in parts or "mimetype" in parts:
            raise InputError(f"{quoted(name)} is not an .xlsx or other workbook that can be read; save it as .xlsx.")
        else:
            for part in parts:
                base = PurePosixPath(part.replace("\\", "/")).name
                if not part.endswith("/") and self._is_wanted(base):
                    yield from self._sheets(base, archive.read(part), in_zip=True)

    def _check(self, name: str, archive: zipfile.ZipFile) -> None:
        self._unpacked += sum(entry.file_size for entry in archive.infolist())
        if self._unpacked > limits.UNPACKED_BYTES:
            raise InputError(
                f"{quoted(name)} unpacks to more than the limit of {limits.UNPACKED_BYTES // _MB} MB; "
                "remove the sheets and rows that the plan does not need."
            )
        if any(entry.flag_bits & 1 for entry in archive.infolist()):
            raise encrypted(name)
        if any(entry.header_offset < 0 for entry in archive.infolist()) or archive.testzip():
            raise damaged(name)


def _stem(file_name: str) -> str:
    """The name without its suffix, or the number that a browser gives a second download."""
    return re.sub(r"(\s*\(\d+\))?(\.(csv|tsv|txt|xls[xmb]?|ods|xml|html?))*$", "", file_name, count=1, flags=re.I)
