"""Why a function gave an error."""

from paywatt.forms import error_in
from paywatt_excel.functions.cells import PW_ERRORS, Rows
from paywatt_excel.functions.registry import RECENT_FAULTS, argument, worksheet_function

_ADVICE_ON_EXCELS_ERRORS = {
    "#SPILL!": "The answer is a table, and has no room: clear the cells below and to the right.",
    "#NAME?": "The formula has a name that Excel does not know; check its spelling.",
}


@worksheet_function(
    "PW_ERROR",
    cell=argument("The cell that shows the error.", "range"),
    function_name=argument("Such as PW_OPTIMIZE, for that function's latest reason.", "text"),
)
def reason(cell: Rows | None = None, function_name: str = "") -> str:
    """Why a PW_ function gave an error. The Excel add-in knows each cell's reason; elsewhere this
    is the latest one."""
    errors = (error_in(value) for row in cell or () for value in row)
    error = next(filter(None, errors), None)
    if cell and error is None:
        return ""
    if error and error not in PW_ERRORS:
        return _ADVICE_ON_EXCELS_ERRORS.get(error, f"{error} does not come from a PW_ function.")
    wanted = function_name.strip().upper()
    return next((why for name, why in reversed(RECENT_FAULTS) if wanted in ("", name)), "")
