"""A self-contained .xlsm in which changing an input re-sizes the system."""

import io
import sys
import zipfile
from pathlib import Path

import paywatt
from paywatt.inputs.finance import MAX_YEARS
from paywatt.inputs.scenario import Scenario
from paywatt.saving import replacing
from paywatt_excel.addin import vba
from paywatt_excel.functions import cells
from paywatt_excel.functions.optimizer import SHOWN, Solved
from paywatt_excel.workbooks.book import Book, Formula, Sheet
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.input_sheets import add_inputs, add_series

LABELS = (
    ("PV (kW)", "one"),
    ("Battery power (kW)", "one"),
    ("Battery energy (kWh)", "one"),
    ("Generator (kW)", "one"),
    ("First cost", "money"),
    ("NPV of the values sized for", "money bold"),
    ("IRR of owner's cash", "percent"),
    ("Payback", "years bold"),
    ("Life-cycle cost", "money"),
    ("Life-cycle cost of doing nothing", "money"),
    ("Owner's cash: NPV", "money"),
    ("Owner's cash: payback", "years"),
    ("With avoided outage losses: NPV", "money"),
    ("With avoided outage losses: payback", "years"),
    ("With society's benefits: NPV", "money"),
    ("With society's benefits: payback", "years"),
    ("Jobs: gross output", "money"),
    ("Bill a year, doing nothing", "money"),
    ("Bill a year, with the system", "money"),
    ("Estimated", "right"),
    ("Notes", "whole"),
)
UNDER_CONTROL = {
    "realistic.bill": ("Real control: bill a year", "money"),
    "realistic.npv": ("Real control: NPV", "money"),
    "realistic.share_kept": ("Real control: battery's savings kept", "percent"),
}
MOST_STEPS = 35_136
WARNING_ROWS = 40
CASH_FLOW_ROWS = MAX_YEARS + 2
"""A header, and years 0 to the longest life."""
FIGURES_TOP = 4


def live_book(scenario: Scenario) -> Book:
    """Its stored values are today's answer, so that it reads well before macros are enabled."""
    solved = Solved("paywatt:stored", paywatt.run(scenario))
    book = Book(scenario.currency)
    sheet = book.sheet("Result", (38, 28, 24, 3, 70), one_page=True)
    add_inputs(
        book, scenario, "Any change sizes the system again, unless Run on the first sheet is no."
    )
    series = add_series(book, scenario)
    assert series is not None
    book.define("all_series", series.ref(4, 0, MOST_STEPS + 1, len(series.widths)))
    _add_headline(sheet, solved)
    _add_run_switch(book, sheet)
    _add_figures(book, sheet, solved)
    owner_cash = _add_cash_flows(book, solved)
    sheet.charts.append((FIGURES_TOP, 4, _cash_chart(owner_cash)))
    _add_warnings(book, solved)
    return book


def _add_headline(sheet: Sheet, solved: Solved) -> None:
    sheet.heading("Live sizing")
    headline = 'IFERROR(PW_RESULT(handle,"headline"),PW_ERROR(handle))'
    sheet.put(1, 0, Formula(headline, solved.figures["headline"]), "lead", 5)
    sheet.at_least(1, 52)


def _add_run_switch(book: Book, sheet: Sheet) -> None:
    sheet.put(2, 0, "Run (no holds off solving while you edit)", "row")
    book.define("run_now", sheet.put(2, 2, "yes", "input right"))
    sheet.extras.append(
        lambda _, worksheet: worksheet.data_validation(
            2, 2, 2, 2, {"validate": "list", "source": ["yes", "no"]}
        )
    )


def _add_figures(book: Book, sheet: Sheet, solved: Solved) -> None:
    """The call of PW_OPTIMIZE, which spills its handle and then a key and a value a row."""
    call = Formula(
        'PW_OPTIMIZE(all_inputs,,,,run_now,"",all_tables,all_series)',
        stored="handle",
        spill=(1 + len(SHOWN), 2),
    )
    sheet.put(FIGURES_TOP, 1, call, "key")
    book.define("handle", sheet.put(FIGURES_TOP, 2, solved.handle, "key right"))
    for row, (name, (label, style)) in enumerate(
        zip(SHOWN, LABELS, strict=True), start=FIGURES_TOP + 1
    ):
        sheet.put(row, 0, label, "row")
        sheet.put(row, 1, name, "row key")
        sheet.put(row, 2, cells.to_cell(solved.figures[name]), f"row {style}")
    for row, (name, (label, style)) in enumerate(
        UNDER_CONTROL.items(), FIGURES_TOP + len(SHOWN) + 2
    ):
        stored = cells.to_cell(solved.figures.get(name))
        sheet.put(row, 0, label, "row")
        sheet.put(row, 1, name, "row key")
        sheet.put(
            row, 2, Formula(f'IFERROR(PW_RESULT(handle,"{name}"),"")', stored), f"row {style}"
        )


def _add_cash_flows(book: Book, solved: Solved) -> Plot:
    """The sheet that PW_CASHFLOWS spills into. Returns the plot of the owner's cash."""
    sheet = book.sheet("Cash flow", [14] * 30, freeze=(3, 1))
    sheet.heading("Cash flow against doing nothing", span=8)
    rows = [list(map(cells.to_cell, row)) for row in cells.table_rows(solved.result.cash_flows)]
    header, *years = rows
    for row in range(CASH_FLOW_ROWS):
        for column in range(len(header)):
            value = rows[row][column] if row < len(rows) else None
            style = "header right" if not row else "row money" if column else "row whole"
            sheet.put(2 + row, column, value, style)
    call = Formula("PW_CASHFLOWS(handle)", stored=header[0], spill=(len(rows), len(header)))
    sheet.put(2, 0, call, "header right")
    return Plot(
        "Owner's cash", sheet.ref(3, 0, len(years)), sheet.ref(3, header.index("owner"), len(years))
    )


def _cash_chart(owner_cash: Plot) -> Chart:
    return Chart(
        kind="column",
        title="Owner's cash by year",
        x_title="Year",
        y_title=MONEY,
        plots=[owner_cash],
        size=(490, 400),
        y_axis={"num_format": DOLLARS},
    )


def _add_warnings(book: Book, solved: Solved) -> None:
    notes = book.sheet("Notes", (150,))
    notes.heading("Assumed or noted")
    warnings = [cells.to_cell(text) for text in solved.result.warnings] or [""]
    for row in range(WARNING_ROWS):
        notes.put(2 + row, 0, warnings[row] if row < len(warnings) else None, "wrap")
    notes.put(2, 0, Formula("PW_WARNINGS(handle)", warnings[0], (len(warnings), 1)), "wrap")


def save_live_workbook(scenario: Scenario, path: Path) -> None:
    from pyopenvba import ExcelFile

    content = _as_macro_enabled(live_book(scenario).to_bytes())
    with (
        replacing(path) as temporary,
        ExcelFile(vba.xlwings_file("quickstart_standalone.xlsm")) as donor,
    ):
        temporary.write_bytes(content)
        with ExcelFile(temporary) as file:
            project = file.add_vba_project()
            project.add_module("xlwings", vba.configured(donor.get_module("xlwings")))
            dictionary = donor.vba_project().get_module("Dictionary")
            project.add_module("Dictionary", donor.get_module("Dictionary"), kind=dictionary.kind)
            vba.add_functions(file, sys.executable, is_addin=False)
            file.save()


def _as_macro_enabled(workbook: bytes) -> bytes:
    plain = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
    with_macros = b"application/vnd.ms-excel.sheet.macroEnabled.main+xml"
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            part = source.read(name)
            copy.writestr(
                name, part.replace(plain, with_macros) if name == "[Content_Types].xml" else part
            )
    return stream.getvalue()
