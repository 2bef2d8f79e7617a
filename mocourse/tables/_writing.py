"""Write tables so that a spreadsheet takes text as text."""

import os
from pathlib import Path
from typing import TextIO

import pandas as pd

from .._text import without_formula


def write_table(table: pd.DataFrame, path: str | os.PathLike | TextIO) -> None:
    """Write a table as xlsx if the name ends so, and else as CSV in UTF-8. No cell becomes a formula.

    In a CSV, text that starts like a formula gets a leading apostrophe, which `read_table` removes again.
    """
    if isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".xlsx":
        return _write_workbook(table, path)
    safe = table.reset_index(drop=True)
    for i, kind in enumerate(table.dtypes):
        if kind.kind not in "iufb":
            safe.isetitem(
                i, safe.iloc[:, i].map(lambda cell: without_formula(cell) if isinstance(cell, str) else cell)
            )
    header = [without_formula(str(name)) for name in table.columns]
    safe.to_csv(path, index=False, header=header, float_format="%.15g", lineterminator="\n")


def _write_workbook(table: pd.DataFrame, path: str | os.PathLike) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    for r, row in enumerate([table.columns, *table.itertuples(index=False)], 1):
        for c, value in enumerate(row, 1):
            if isinstance(value, str):
                book.active.cell(r, c, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
            elif not pd.isna(value):
                book.active.cell(r, c, value)
    book.save(path)
