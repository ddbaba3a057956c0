"""`paywatt excel freeze`. It edits the file's XML, since libraries drop what they do not know."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from zipfile import BadZipFile

from lxml import etree
from openpyxl.utils import absolute_coordinate, quote_sheetname

from paywatt import InputError, forms
from paywatt.reporting import replacing
from paywatt_excel.freezing import formulas, sheets
from paywatt_excel.freezing.package import CONTENT_TYPES, Element, Package, relation_id, remove
from paywatt_excel.freezing.sheets import Frozen
from paywatt_excel.reports import check_suffix

MOST_LISTED = 5
RECALCULATE = (
    "Open it where the functions work, recalculate everything (Ctrl+Alt+F9, or Ctrl+Shift+F9 in "
    "LibreOffice), and save it"
)
_OF_A_TABLE = ("{*}calculatedColumnFormula", "{*}totalsRowFormula")
_WITH_FORMULAS = (
    "{*}f", "{*}formula", "{*}formula1", "{*}formula2", "{*}definedName", *_OF_A_TABLE,
)  # fmt: skip
"""The elements of cells, charts, conditional formats, validation, names and tables."""
_PLAIN_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"


def freeze_workbook(file: Path, copy: Path) -> list[str]:
    """Write a copy in which each formula that needs paywatt is the value that it was saved with.

    Returns what to tell the user.
    """
    if file.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError.at(file, "is not an .xlsx or .xlsm workbook; save it as one")
    check_suffix(copy, *dict.fromkeys((".xlsx", file.suffix.lower())))
    data = forms.workbook_bytes(file)
    if copy.exists() and copy.samefile(file):
        raise InputError.at(copy, "is the workbook itself; choose another name for the copy")
    try:
        book = _Workbook(Package(data), file)
        said = list(book.freeze(keeps_macros=copy.suffix.lower() == ".xlsm"))
    except (etree.XMLSyntaxError, BadZipFile, KeyError) as error:
        raise InputError.at(file, f"is not a readable workbook ({error})") from None
    with replacing(copy) as temporary:
        temporary.write_bytes(book.package.to_bytes())
    return [f"Wrote {copy}", *said]


class _Workbook:
    def __init__(self, package: Package, file: Path) -> None:
        self.package, self.file = package, file
        self.part = {found.kind: found.target for found in package.relations("")}["officeDocument"]
        self.root = package.xml(self.part)
        self.relations = {found.id: found for found in package.relations(self.part)}
        self.sheet_parts = {
            sheet.get("name"): self.relations[relation_id(sheet)].target
            for sheet in self.root.iterfind("{*}sheets/{*}sheet")
        }
        self.names = self.root.findall("{*}definedNames/{*}definedName")

    def freeze(self, keeps_macros: bool) -> Iterator[str]:
        our_names = self._remove_our_names()
        roots = {title: self.package.xml(part) for title, part in self.sheet_parts.items()}
        frozen = [
            cell
            for title, root in roots.items()
            for cell in sheets.freeze_cells(root, title, our_names)
        ]
        self._check_values(frozen)
        tables = [
            cell for title, root in roots.items() for cell in sheets.freeze_data_tables(root, title)
        ]
        for title in {cell.sheet for cell in (*frozen, *tables)}:
            sheets.keep_texts(roots[title])
        self._mend_other_formulas(frozen, our_names)
        self._remove_links(frozen)
        yield from self._remarks(frozen, tables)
        for relation in self.relations.values():
            # Excel lists the cells with formulas there, and makes the list again if it is missing.
            if relation.kind == "calcChain":
                self.package.remove(self.part, relation)
            elif relation.kind == "vbaProject" and not keeps_macros:
                self.package.remove(self.part, relation)
                yield "Its macros are left out. To keep any of your own, name the copy .xlsm."
        if not keeps_macros:
            for declared in self.package.xml(CONTENT_TYPES):
                if declared.get("PartName") == f"/{self.part}":
                    declared.set("ContentType", _PLAIN_WORKBOOK)

    def _remove_our_names(self) -> set[str]:
        """Remove each name that calls our functions, itself or through another, and return them."""
        ours: set[str] = set()
        while found := [
            name for name in self.names if formulas.needs_paywatt(name.text or "", ours)
        ]:
            for name in found:
                ours.add(name.get("name").lower())
                self.names.remove(name)
                remove(name)
        return ours

    def _check_values(self, frozen: list[Frozen]) -> None:
        if not frozen:
            raise InputError.at(self.file, "has no cell that calls a PW_ function")
        lacking = [cell for cell in frozen if cell.stored is None or cell.error == "#NAME?"]
        # Some programs store 0 or a blank for every formula that they cannot work out.
        if all(cell.error or cell.stored in ("", "0") for cell in frozen):
            lacking = frozen
        if lacking:
            cause = f"was saved without the answers of {_listed(lacking)}. {RECALCULATE}"
            raise InputError.at(self.file, cause)

    def _other_formulas(self) -> Iterator[tuple[str, Element]]:
        """Every formula that is left, with the name of its sheet if it is on one."""
        yield from (("", name) for name in self.names)
        for title, sheet in self.sheet_parts.items():
            parts = [sheet]
            # The list grows as it is read: a sheet has drawings, and those have charts.
            for part in parts:
                parts += [
                    found.target
                    for found in self.package.relations(part)
                    if found.kind in ("table", "drawing", "chart", "chartEx")
                    and found.target not in parts
                ]
                elements = list(self.package.xml(part).iter(*_WITH_FORMULAS))
                yield from ((title, element) for element in elements if element.text)

    def _mend_other_formulas(self, frozen: list[Frozen], our_names: set[str]) -> None:
        spills = {
            (cell.sheet.lower(), cell.cell): f"{quote_sheetname(cell.sheet)}!"
            + absolute_coordinate(cell.spill or cell.cell)
            for cell in frozen
            if cell.cell[0].isalpha()
        }
        named = {name.get("name").lower(): name.text or "" for name in self.names}
        for title, element in self._other_formulas():

            def range_of(sheet: str, cell: str, title: str = title) -> str | None:
                if cell.lower() in named:
                    sheet, cell = formulas.place_of(named[cell.lower()])
                return spills.get(((sheet or title).lower(), cell))

            if not formulas.needs_paywatt(element.text or "", our_names):
                element.text = element.text and formulas.with_fixed_spills(element.text, range_of)
            elif f"{{*}}{etree.QName(element).localname}" in _OF_A_TABLE:
                # It would fill the table's new rows.
                remove(element)
            else:
                raise InputError.at(
                    f"{self.file}, sheet {title}",
                    f"has {element.text} in a chart, a conditional format or a validation rule, "
                    "where no value is stored. Put that formula in a cell, and refer to the cell",
                )

    def _remove_links(self, frozen: list[Frozen]) -> None:
        """Remove the link to the add-in, or the reader would be asked to update it."""
        left = [element for _, element in self._other_formulas() if element.text]
        in_use = {number for element in left for number in formulas.links_in(element.text)}
        of_frozen = {number for cell in frozen for number in formulas.links_in(cell.formula)}
        links = self.root.findall("{*}externalReferences/{*}externalReference")
        # From the last, so that the numbers of those that are still to come hold.
        for number, link in reversed(list(enumerate(links, start=1))):
            relation = self.relations[relation_id(link)]
            files = [found.target.lower() for found in self.package.relations(relation.target)]
            is_ours = number in of_frozen or any(file.endswith("paywatt.xlam") for file in files)
            if is_ours and number not in in_use:
                self.package.remove(self.part, relation)
                remove(link)
                for element in left:
                    element.text = formulas.without_link(element.text, number)

    def _remarks(self, frozen: list[Frozen], tables: list[Frozen]) -> Iterator[str]:
        yield (
            f"Formulas that are now values: {len(frozen):,}. They no longer follow their inputs, "
            "so tell the reader. All other formulas still do."
        )
        if mixed := [cell for cell in frozen if not formulas.is_one_call(cell.formula)]:
            yield (
                f"The whole formula became a value in {_listed(mixed)}. To keep the rest of such a "
                "formula alive, give its PW_ call a cell of its own."
            )
        if tables:
            yield f"The data tables at {_listed(tables)} are values too, as they may rest on those."
        if failed := [cell for cell in frozen if cell.error]:
            yield f"Check {_listed(failed)}: an error was saved there, and it stays."
        if zeros := [cell for cell in frozen if cell.stored == "0"]:
            yield (
                f"Check {_listed(zeros)}: 0 was saved there, as it also is for a formula that was "
                "never calculated."
            )
        settings = self.root.find("{*}calcPr")
        if settings is not None and settings.get("calcMode") == "manual":
            yield "Check that the values are up to date: the workbook's calculation is manual."


def _listed(cells: Sequence[Frozen]) -> str:
    more = len(cells) - MOST_LISTED
    return ", ".join(map(str, cells[:MOST_LISTED])) + (f" and {more:,} more" if more > 0 else "")
