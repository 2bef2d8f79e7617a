"""From a file of any common kind to delimited text in UTF-8."""

import codecs
import csv
import datetime
import io
import os
import warnings
import zipfile
from pathlib import Path

Source = str | os.PathLike | bytes | memoryview

MOST_BYTES = 500_000_000
MOST_WORKBOOK_BYTES = 200_000_000  # unpacked; a workbook is read some fifty times more slowly
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def as_text(source: Source, sheet: str | None, remarks: list[str]) -> bytes:
    if isinstance(source, bytes | memoryview):
        data = bytes(source)
    else:
        _check_size(Path(source).stat().st_size, MOST_BYTES)
        with open(source, "rb") as file:
            # A pipe tells no size, so reading must stop by itself.
            data = file.read() if file.seekable() else file.read(MOST_BYTES + 1)
    _check_size(len(data), MOST_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, sheet, remarks)
    if sheet is not None:
        raise ValueError("sheet is for xlsx files, and this is none.")
    data = _in_utf8(data).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\0" in data[:4096] or data.startswith(b"%PDF"):
        raise ValueError("This file is not a table that can be read. Save it as xlsx or CSV.")
    return data


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"The table takes {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:.0f} MB. "
            "Split it: the front of the parts' fronts is the front of the whole."
        )


def _in_utf8(data: bytes) -> bytes:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None:
        if data.isascii():
            return data
        try:
            data.decode()
            return data
        except UnicodeDecodeError:
            encoding = "cp1252"
    return data.decode(encoding, errors="replace").encode()


def _from_workbook(data: bytes, sheet: str | None, remarks: list[str]) -> bytes:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(part.file_size for part in archive.infolist()), MOST_WORKBOOK_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {}
            for page in book.worksheets:
                if (
                    page.sheet_state == "visible"
                    if sheet is None
                    else page.title.casefold() == sheet.casefold()
                ):
                    page.reset_dimensions()  # some programs record them wrongly
                    pages[page.title] = [[_as_cell(value) for value in row] for row in page.values]
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError("This file is not a readable xlsx workbook. Save it as xlsx or CSV.") from error
    if not pages:
        raise ValueError(f"There is no sheet {sheet!r}. The sheets are: {', '.join(book.sheetnames)}.")
    sizes = {title: sum(map(bool, (cell for row in rows for cell in row))) for title, rows in pages.items()}
    title = max(sizes, key=sizes.__getitem__)
    if others := [name for name, size in sizes.items() if size and name != title]:
        remarks.append(
            f"Read the fullest sheet, {title!r}. The option sheet picks another: {', '.join(others)}."
        )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(pages[title])
    return text.getvalue().encode()


def _as_cell(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value)
