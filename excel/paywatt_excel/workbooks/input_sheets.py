"""Any inputs as sheets, from their declarations. `paywatt.readers.workbook` reads them back.

Each input's cell is named for its key, with underscores for dots; so is each column of a
top-level table.
"""

from collections.abc import Collection, Mapping
from typing import Any

from pydantic import BaseModel

from paywatt.forms import (
    END_OF_TABLE,
    FRACTION,
    Inputs,
    Spec,
    default_and_source,
    file_header,
    is_given,
    series_in,
    table_columns,
    unpriced,
    value_at,
    walk,
)
from paywatt_excel.workbooks.book import Book, Formula, InputCells, Sheet
from paywatt_excel.workbooks.input_cells import add_validation, cell_name, put_input

LIST_WIDTHS = (30, 31, 26, 14, 66, 28)
LIST_HEADINGS = ("Input", "Key", "Value", "Unit", "What it is", "Default and source")
LABEL, KEY, VALUE, UNIT, HELP, DEFAULT = range(6)
LIST_TOP = 3
SPARE_ROWS = 4
ROWS_TO_PASTE = {"export_table": 24}
"""Tables that are pasted whole, and the rows that they need."""
_CHOICES_THAT_FORMULAS_READ = ("financing.loan_payments",)
_INNER_TABLES_THAT_FORMULAS_READ = ("resilience.kinds",)
HOW_TO_EDIT = "Edit the yellow cells. The + signs in the margin unfold rarer inputs."


def add_inputs(
    book: Book,
    inputs: Inputs,
    note: str,
    spare_rows: Mapping[str, int] | None = None,
    headings: Mapping[str, str] | None = None,
    elsewhere: Collection[str] = (),
    has_formulas: bool = True,
) -> Sheet:
    """Add the sheets Inputs and Tables, and return the first.

    Parameters
    ----------
    note : a sentence under the title.
    spare_rows : how many empty rows each table gets, by its key, if not `SPARE_ROWS`.
    headings : titles that start a section, by the top-level key that they go before.
    elsewhere : keys and tables that another sheet holds, which are left out. "quotes.1" leaves out
        that table's first row.
    has_formulas : whether formulas read these cells. They cannot work out the default of some
        choices, which are then written out.
    """
    entries = [
        (key, spec)
        for key, spec in walk(type(inputs))
        if not key.startswith("study") and key not in elsewhere
    ]
    written_out = _CHOICES_THAT_FORMULAS_READ if has_formulas else ()
    # Written out, a default that follows other inputs would be read back as given.
    blank = unpriced(inputs) + [
        key
        for key, spec in entries
        if spec.if_blank and not (is_given(inputs, key) or key in written_out)
    ]
    sheet = book.sheet("Inputs", LIST_WIDTHS, freeze=(LIST_TOP, 0))
    sheet.heading("Inputs", f"{HOW_TO_EDIT} {note}")
    row = _add_list(book, sheet, inputs, entries, headings or {}, blank)
    _section(sheet, row, "This file", "Leave these as they are.")
    header = file_header(inputs, book.currency)
    for offset, (key, value) in enumerate(header.items(), start=1):
        sheet.put(row + offset, KEY, key, "key")
        sheet.put(row + offset, VALUE, value, "key right")
    book.define("all_inputs", sheet.ref(LIST_TOP, KEY, row - LIST_TOP + 1 + len(header), 2))

    tables = book.sheet("Tables", (22, *[24] * _widest(entries)), is_printed=False)
    tables.heading(
        "Tables",
        "Fill in any rows. For more, insert rows above a table's end. Leave a table empty if it "
        "does not apply.",
    )
    last = _add_tables(book, tables, 3, inputs, entries, spare_rows or {}, elsewhere)
    book.define("all_tables", tables.ref(3, 0, last - 3, len(tables.widths)))
    return sheet


def add_study(book: Book, inputs: Inputs) -> None:
    """Add the sheet that says what `paywatt sweep` is to vary."""
    entries = [entry for entry in walk(type(inputs)) if entry[0].startswith("study.")]
    sheet = book.sheet("Study", LIST_WIDTHS, is_printed=False)
    sheet.heading(
        "Study",
        "Say what to vary, save, and run: paywatt sweep THIS_FILE.xlsx -o study.xlsx. Keys are on "
        "the Inputs sheet.",
    )
    row = _add_list(book, sheet, inputs, entries, {}, ())
    sheet.put(row, 0, END_OF_TABLE, "key")
    _add_tables(book, sheet, row + 2, inputs, entries, {}, ())


def add_series(book: Book, inputs: Inputs, only_given: bool = False) -> Sheet | None:
    """Long series, a column each. A template has an empty column for every one."""
    series = series_in(inputs)
    if only_given and all(values is None for _, _, values in series):
        return None
    sheet = book.sheet("Series", [24] * len(series), bulk=True, freeze=(5, 0), is_printed=False)
    sheet.heading(
        "Series",
        "Paste a year of values under a key: 8,760 hourly, 17,520 half-hourly or 35,040 "
        "quarter-hourly.",
        6,
    )
    for column, (key, spec, values) in enumerate(series):
        sheet.put(2, column, spec.help, "note")
        pollutant = key.split(".")[1].upper() + " " if key.startswith("emissions.") else ""
        label = pollutant + _label(key, spec)
        sheet.put(3, column, book.in_currency(_with_unit(label, spec)), "header right")
        sheet.put(4, column, key, "key right")
        for row, value in enumerate(values or [None] * 24, start=5):
            sheet.cells[row, column] = value, "input number", 1
        book.inputs.append(InputCells(key, sheet, 5, column, len(values or ()), is_series=True))
    return sheet


def blank_check(inputs: Inputs, keys: list[str]) -> Formula:
    """A warning for cleared cells that the formulas would read as 0, and paywatt as the default."""
    declared, blank = dict(walk(type(inputs))), unpriced(inputs)
    numbers = [
        cell_name(key)
        for key in keys
        if key in declared
        and not (key in blank or declared[key].if_blank)
        and declared[key].kind in ("number", "integer")
        and (declared[key].default or declared[key].required)
    ]
    return Formula(
        f'IF(COUNT({",".join(numbers)})<{len(numbers)},"An input that the formulas need is blank '
        'or not a number. ","")'
    )


def _widest(entries: list[tuple[str, Spec]]) -> int:
    return max(
        len(table_columns(spec.model)) for _, spec in entries if spec.kind == "table" and spec.model
    )


def _label(key: str, spec: Spec) -> str:
    """Of a table or a series, which stands apart from its section."""
    return f"{spec.label}, with solar" if key.startswith("tariff_after.") else spec.label


def _with_unit(label: str, spec: Spec) -> str:
    return f"{label} ({spec.unit})" if spec.unit not in ("", FRACTION) else label


def _section(sheet: Sheet, row: int, label: str, note: str) -> None:
    for column in range(len(LIST_WIDTHS)):
        sheet.put(row, column, None, "band")
    sheet.put(row, LABEL, label, "section band")
    sheet.put(row, HELP, note, "note band")
    sheet.at_least(row, 20)


def _add_list(
    book: Book,
    sheet: Sheet,
    inputs: Inputs,
    entries: list[tuple[str, Spec]],
    headings: Mapping[str, str],
    blank: Collection[str],
) -> int:
    """Write a row for each single input, under its section. Returns the next free row."""
    aligned = {VALUE: "header right", UNIT: "header indent"}
    for column, text in enumerate(LIST_HEADINGS):
        sheet.put(LIST_TOP - 1, column, text, aligned.get(column, "header"))
    row, section_row, section, in_rare_section = LIST_TOP, None, "", False
    for key, spec in entries:
        if spec.kind in ("series", "table"):
            continue
        starts = headings.get(key) or ("Other" if section and "." not in key else None)
        if spec.kind == "section" or starts:
            is_section = spec.kind == "section"
            if is_section:
                _section(sheet, row, spec.label, spec.help)
            else:
                _section(sheet, row, str(starts), "")
            # A heading is folded away, until one of its inputs turns out to be shown.
            sheet.outline[row] = True
            section_row, section = row, key if is_section else ""
            in_rare_section = is_section and spec.advanced
            row += 1
        if spec.kind == "section":
            continue
        value = None if key in blank else value_at(inputs, key)
        sheet.put(row, LABEL, spec.label, "row wrap")
        sheet.put(row, KEY, key, "row key")
        book.define(cell_name(key), put_input(sheet, row, VALUE, spec, value))
        book.inputs.append(InputCells(key, sheet, row, VALUE))
        sheet.put(
            row,
            UNIT,
            "" if spec.unit == FRACTION else book.in_currency(spec.unit),
            "row note indent",
        )
        sheet.put(row, HELP, spec.help, "row note")
        sheet.put(row, DEFAULT, default_and_source(spec, book.currency), "row note")
        add_validation(sheet, row, VALUE, 1, spec)
        # A rare input is folded away, unless it has been changed.
        if (spec.advanced or in_rare_section) and (
            value == spec.default or key in ("notes", "notes_kinds", *blank)
        ):
            sheet.outline[row] = True
        elif section_row is not None:
            sheet.outline.pop(section_row, None)
        row += 1
    return row


def _in_row(row: BaseModel, spec: Spec) -> Any:
    """A default of 0 is left blank, unless a blank and a typed 0 mean different things."""
    value = getattr(row, spec.name)
    if spec.if_blank:
        return value if is_given(row, spec.name) else None
    return None if value == spec.default == 0 else value


def _add_tables(
    book: Book,
    sheet: Sheet,
    row: int,
    inputs: Inputs,
    entries: list[tuple[str, Spec]],
    spare_rows: Mapping[str, int],
    elsewhere: Collection[str],
) -> int:
    """Write each table under its keys, with spare rows. Returns the next free row."""
    # The tables of a rare section come after all the others.
    for key, table in sorted(entries, key=lambda entry: entry[0].startswith("tariff_after.")):
        if table.kind != "table" or table.model is None:
            continue
        given = value_at(inputs, key)
        if f"{key}.1" in elsewhere:
            given = given[1:]
        count = max(len(given) + spare_rows.get(key, SPARE_ROWS), ROWS_TO_PASTE.get(table.name, 0))
        sheet.put(row, 0, _label(key, table), "section wrap")
        sheet.put(row, 1, table.help, "note", len(sheet.widths) - 1)
        for column, (name, spec) in enumerate(table_columns(table.model).items(), start=1):
            align = "right" if spec.kind in ("number", "integer") else "indent"
            sheet.put(
                row + 1, column, book.in_currency(_with_unit(spec.label, spec)), f"header {align}"
            )
            sheet.put(row + 2, column, f"{key}.{name}", f"key wrap {align}")
            for index in range(count):
                value = _in_row(given[index], spec) if index < len(given) else None
                put_input(sheet, row + 3 + index, column, spec, value, f"wrap {align}")
            add_validation(sheet, row + 3, column, count, spec, prompt=True)
            book.inputs.append(InputCells(f"{key}.{name}", sheet, row + 3, column, count + 1))
            if "." not in key or key in _INNER_TABLES_THAT_FORMULAS_READ:
                # The range takes in the end row, so that rows inserted above it are inside.
                book.define(cell_name(f"{key}.{name}"), sheet.ref(row + 3, column, count + 1))
        sheet.put(row + 3 + count, 0, END_OF_TABLE, "key")
        row += count + 5
    return row
