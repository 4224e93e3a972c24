"""Reads the cells of an Excel workbook, in .xlsx or the older .xls format."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.words import suggestion

Cells = dict[str, list[list[Any]]]  # each sheet's rows, by its name


def _chosen(source: Source, names: list[str], visible: list[str]) -> list[str]:
    """Return the names of the sheets to read: the one that `sheet` names, or all visible ones."""
    if not source.sheet or source.sheet in names:
        return [source.sheet] if source.sheet else visible
    # Nobody sees a space at the end of a sheet's name, and Excel ignores its capitals too.
    wanted = source.sheet.casefold().split()
    alike = [name for name in names if name.casefold().split() == wanted]
    if len(alike) != 1:
        raise InputError(
            f"{source.path}: the workbook has no sheet '{source.sheet}'. "
            f"{suggestion(source.sheet, visible)}"
        )
    return alike


def _padded(value: Any, number_format: str) -> Any:
    """Return a whole number with the leading zeros that its cell's format shows, as in 007."""
    is_padded = isinstance(value, int) and re.fullmatch("00+", number_format)
    return str(value).zfill(len(number_format)) if is_padded else value


def read_xlsx(source: Source, content: Path) -> Cells:
    import openpyxl

    data = content.read_bytes()
    rows_by_sheet = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
        visible = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
        for name in _chosen(source, values.sheetnames, visible):
            values[name].reset_dimensions()  # some writers declare too small a range
            formulas[name].reset_dimensions()
            pairs = zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True)
            rows_by_sheet[name] = [list(map(_xlsx_cell, *pair)) for pair in pairs]
    return rows_by_sheet


def _xlsx_cell(cell: Any, written: Any) -> Any:
    if cell.value is None and written.data_type == "f" and cell.data_type not in ("s", "str"):
        # The formula was never calculated. Keep its text, as an empty cell would mean "no route".
        return str(written.value)
    return _padded(cell.value, cell.number_format or "")


def read_xls(source: Source, content: Path) -> Cells:
    import xlrd

    book = xlrd.open_workbook(content, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value % 1 == 0:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return _padded(int(cell.value), shown)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    visible = [sheet.name for sheet in book.sheets() if not sheet.visibility]
    return {
        name: [list(map(value, row)) for row in book.sheet_by_name(name).get_rows()]
        for name in _chosen(source, book.sheet_names(), visible)
    }
