"""The text of formulas, as a file holds it."""

import re
from collections.abc import Callable, Collection

from paywatt_excel.functions import FUNCTIONS

_TEXT = r'"(?:[^"]|"")*"'
_QUOTED_SHEET = r"'(?:[^']|'')*'"
_OUR_CALL = re.compile(rf"(?<!\w)(?:_xldudf_)?(?:{'|'.join(FUNCTIONS)})\s*\(", re.IGNORECASE)
"""The Mac's PW.NPV is saved as _xldudf_PW_NPV."""
_ADD_IN = re.compile(r"\s*[+=]?\s*(\[\d+\]!|''!|[\w.]+!|_xl\w+\.)?")
"""What may stand before a call: Excel names the add-in, by its link's number or by its path."""
_LINK = re.compile(rf"{_TEXT}|(?<![\w\]])\[(\d+)\](?![\],:])")
"""Another workbook's number, which is not a table's column of the same name."""
_SPILL = re.compile(
    rf"{_TEXT}|(?:_xlfn\.)?ANCHORARRAY\(((?:{_QUOTED_SHEET}|[^!()]+)!)?([^!()]+)\)", re.IGNORECASE
)
"""This is how a reference such as F1# is stored."""


def _without_text(formula: str) -> str:
    return re.sub(f"{_TEXT}|{_QUOTED_SHEET}", lambda found: 2 * found[0][0], formula)


def needs_paywatt(formula: str, names: Collection[str] = ()) -> bool:
    """Whether it calls one of our functions, or uses one of these names, in lower case.

    >>> needs_paywatt("2*[1]!PW_NPV(A1,B:B)"), needs_paywatt('"PW_NPV("&MY_PW_NPV(1)')
    (True, False)
    """
    bare = _without_text(formula)
    words = re.findall(r"[\w.\\]+(?![\w.\\!])", bare.lower()) if names else ()
    return bool(_OUR_CALL.search(bare)) or any(word in names for word in words)


def is_one_call(formula: str) -> bool:
    """Whether it is a call of one of our functions, and nothing more.

    >>> is_one_call('[1]!PW_RESULT(G1,"a)")'), is_one_call("PW_IRR(A:A)-SUM(B1)")
    (True, False)
    """
    bare = _without_text(formula).rstrip()
    before = _ADD_IN.match(bare)
    if not (before and (call := _OUR_CALL.match(bare, before.end()))):
        return False
    depth = 1
    for letter in bare[call.end() : -1]:
        depth += {"(": 1, ")": -1}.get(letter, 0)
        if not depth:
            return False
    return True


def links_in(formula: str) -> set[int]:
    """The numbers of the other workbooks that it refers to."""
    return {int(number) for number in _LINK.findall(formula) if number}


def without_link(formula: str, removed: int) -> str:
    """With the numbers of the later links lowered by one.

    >>> without_link("'[2]My rates'!A1+Sites[2]", 1)
    "'[1]My rates'!A1+Sites[2]"
    """

    def lowered(found: re.Match[str]) -> str:
        return f"[{int(found[1]) - 1}]" if found[1] and int(found[1]) > removed else found[0]

    return _LINK.sub(lowered, formula)


def has_spill(formula: str) -> bool:
    return any(found[2] for found in _SPILL.finditer(formula))


def with_fixed_spills(formula: str, range_of: Callable[[str, str], str | None]) -> str:
    """With a plain range for each reference to a spill, if `range_of` its sheet and cell has one.

    >>> with_fixed_spills("SUM(_xlfn.ANCHORARRAY(Plan!$F$1))", lambda *_: "Plan!F1:F9")
    'SUM(Plan!F1:F9)'
    """

    def fixed(found: re.Match[str]) -> str:
        if not found[2]:
            return found[0]
        return range_of(*place_of((found[1] or "") + found[2])) or found[0]

    return _SPILL.sub(fixed, formula)


def place_of(reference: str) -> tuple[str, str]:
    """Its sheet's name, which may be empty, and its cell.

    >>> place_of("'Zoë''s'!$F$1"), place_of("F1")
    (("Zoë's", 'F1'), ('', 'F1'))
    """
    sheet, _, cell = reference.strip().rpartition("!")
    if sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    return sheet, cell.replace("$", "")
