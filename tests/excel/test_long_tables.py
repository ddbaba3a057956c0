"""The rows that end a long sheet are written apart from the rest, and must not show it."""

import io
import zipfile

import numpy as np
import pytest
from openpyxl import load_workbook

from paywatt_excel.workbooks import long_tables
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import Chart, Plot

ROWS = 1300


def long_book(seed):
    random, book = np.random.default_rng(seed), Book()
    book.sheet("First", [10]).heading("Before")
    sheet = book.sheet("Owner's hours", [10] * 30, bulk=True)
    sheet.heading("Hours", "A note")
    numbers = (random.normal(size=ROWS) * 10.0 ** random.integers(-9, 12, ROWS)).tolist()
    numbers[random.integers(200)] = [np.nan, np.inf, "=1+1", None][seed % 4]
    columns = [
        Column("Any", numbers),
        Column("Whole", range(ROWS), "whole"),
        Column("Short", [1.5] * random.integers(100), "money"),
        Column("Flag", (random.random(ROWS) < 0.5).tolist(), "right"),
    ]
    sheet.table(3, 24, columns)
    week = Plot("Week", sheet.ref(700, 25, 168), sheet.ref(700, 24, 168))
    sheet.charts.append((2, 0, Chart("line", "A week", "Hour", "kW", [week])))
    return book.to_bytes()


def content(data):
    sheet = load_workbook(io.BytesIO(data))["Owner's hours"]
    cells = [[(cell.value, cell.data_type, cell.number_format) for cell in row] for row in sheet]
    return cells, sheet.dimensions, zipfile.ZipFile(io.BytesIO(data)).read("xl/charts/chart1.xml")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_cells_and_chart_are_as_xlsxwriter_writes_them(seed, monkeypatch):
    quick = long_book(seed)
    monkeypatch.setattr(long_tables, "FEWEST_ROWS", 10 * ROWS)
    assert quick != (usual := long_book(seed))
    assert content(quick) == content(usual)
