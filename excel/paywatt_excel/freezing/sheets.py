"""The cells of one sheet, turned from formulas into their stored values."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from lxml import etree
from openpyxl.formula.translate import Translator

from paywatt import forms
from paywatt_excel.freezing import formulas
from paywatt_excel.freezing.package import Element

_CELL = "{*}sheetData/{*}row/{*}c"
_FORMULA = _CELL + "/{*}f"
_KEEP_SPACES = {"{http://www.w3.org/XML/1998/namespace}space": "preserve"}


class Frozen(NamedTuple):
    """A formula that was taken out.

    `stored` is the text of its value, or None if it has none. `spill` is the range of an array.
    """

    sheet: str
    cell: str
    formula: str
    stored: str | None
    spill: str | None

    def __str__(self) -> str:
        return f"{self.sheet}!{self.cell}"

    @property
    def error(self) -> str | None:
        return forms.error_in(self.stored)


def freeze_cells(sheet: Element, title: str, names: Collection[str]) -> list[Frozen]:
    """Take out each formula that calls our functions, itself or through one of these `names`."""
    frozen = []
    for formula, text in list(_formulas(sheet)):
        if formulas.needs_paywatt(text, names):
            frozen.append(_freeze(formula, title, text))
        elif formula.get("t") == "shared" and formulas.has_spill(text):
            # Each of its cells may refer to another spill, and so needs a formula of its own.
            formula.attrib.clear()
            formula.text = text
    return frozen


def freeze_data_tables(sheet: Element, title: str) -> list[Frozen]:
    """A what-if table over frozen cells would show one value throughout, once it is worked out."""
    tables = [formula for formula in sheet.iterfind(_FORMULA) if formula.get("t") == "dataTable"]
    return [_freeze(formula, title, "") for formula in tables]


def keep_texts(sheet: Element) -> None:
    """Store as plain text each formula's text that no longer has a formula, as in a spill."""
    for cell in sheet.iterfind(_CELL):
        formula = cell.find("{*}f")
        # Excel marks the other cells of some arrays with an empty formula.
        if formula is not None and not formula.text and set(formula.attrib) <= {"ca"}:
            cell.remove(formula)
        if cell.get("t") == "str" and cell.find("{*}f") is None:
            text, namespace = cell.findtext("{*}v"), etree.QName(cell).namespace
            cell[:] = []
            cell.set("t", "inlineStr")
            inline = etree.SubElement(cell, f"{{{namespace}}}is")
            etree.SubElement(inline, f"{{{namespace}}}t", _KEEP_SPACES).text = text


def _formulas(sheet: Element) -> Iterator[tuple[Element, str]]:
    """Each formula with its text. Of cells that share one, only the first holds that."""
    shared: dict[str, tuple[str, str]] = {}
    for formula in sheet.iterfind(_FORMULA):
        text, cell = formula.text or "", formula.getparent().get("r")
        if formula.get("t") == "shared" and text:
            shared[formula.get("si")] = text, cell
        elif formula.get("t") == "shared":
            text, first = shared[formula.get("si")]
            if formulas.has_spill(text):
                text = Translator(f"={text}", first).translate_formula(cell).removeprefix("=")
        yield formula, text


def _freeze(formula: Element, title: str, text: str) -> Frozen:
    cell = formula.getparent()
    stored = cell.findtext("{*}v")
    if stored == "":
        cell.set("t", "str")
    cell.remove(formula)
    # This marks a formula that spills.
    cell.attrib.pop("cm", None)
    spill = formula.get("ref") if formula.get("t") == "array" else None
    return Frozen(title, cell.get("r", "?"), text, stored, spill)
