"""The add-in's real VBA, run in an interpreter. Under Wine it reaches the real DLL and server."""

import re
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oletools.olevba import VBA_Parser
from pyopenvba.interpreter._values import VBAErrorValue
from pytest import approx

import paywatt
from paywatt_excel import save_template
from paywatt_excel.addin import vba
from paywatt_excel.addin.settings import ADDIN_HELP, PYTHON
from paywatt_excel.functions import FUNCTIONS
from tests.support import vba_host
from tests.support.calls import (
    CALLS,
    CASES,
    COMPANIONS,
    FLOWS,
    LOAD,
    LOOSE,
    SITE,
    SUN,
    WITH_BATTERY,
    check_in_a_host,
)
from tests.support.vba_host import NA, NUM, SKIPPED, VALUE, At, Excel

pytestmark = pytest.mark.long

ERRORS = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!",
    2042: "#N/A", 2043: "#GETTING_DATA", 2045: "#SPILL!", 2046: "#CONNECT!", 2047: "#BLOCKED!",
    2048: "#UNKNOWN!", 2049: "#FIELD!", 2050: "#CALC!", 2060: "#ERROR!",
}  # fmt: skip
"""Excel's XlCVError numbers, and one that it has yet to use."""


def _broadcast(name):
    """The places of the arguments that take a case from each cell."""
    kinds = [declared.kind for declared in FUNCTIONS[name].arguments.values()]
    return [index for index, kind in enumerate(kinds) if kind not in ("range", "series")]


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    vba.build_addin(file := tmp_path_factory.mktemp("addin") / "paywatt.xlam", vba_host.PYTHON)
    return file


@pytest.fixture(scope="module")
def windows():
    running = vba_host.Windows()
    yield running
    running.close()


@pytest.fixture
def excel(addin, windows):
    return Excel(addin, windows)


@pytest.fixture(scope="module")
def handle(addin, windows):
    """Of a site that was sized in another workbook."""
    table = Excel(addin, windows).formula("PW_OPTIMIZE", SITE, LOAD, SUN, 0.1)
    assert dict(table)["sizes.pv_kw"] == approx(125)
    return table[0][1]


@pytest.fixture
def calls(handle):
    """Sound arguments for every function that takes no errors."""
    of_a_result = {name: [handle, *more] for name, (more, _, _) in COMPANIONS.items()}
    return (
        {name: arguments for name, (arguments, _) in CALLS.items()}
        | of_a_result
        | {"PW_OPTIMIZE": [SITE, LOAD, SUN, 0.1], "PW_QUOTES": [handle], "PW_SETTINGS": [handle]}
        | {"PW_KEYS": ["discount"], "PW_OUTAGE_KINDS": [handle]}
    )


@pytest.mark.parametrize("name", CALLS)
def test_a_known_answer_from_constants_from_cells_and_with_blank_or_skipped_options(excel, name):
    arguments, wanted = CALLS[name]
    wanted = [[approx(wanted, rel=LOOSE.get(name, 1e-4))]]
    options = len(FUNCTIONS[name].arguments) - len(arguments)
    assert excel.formula(name, *arguments, *[SKIPPED] * options) == wanted
    assert excel.formula(name, *map(excel.in_cells, [*arguments, *[None] * options])) == wanted


@pytest.mark.parametrize("name", [name for name in CALLS if _broadcast(name)])
def test_a_row_a_column_or_a_block_of_cases_gives_an_answer_of_that_shape(excel, name):
    function, (arguments, wanted) = FUNCTIONS[name], CALLS[name]
    arguments = [*arguments, *map(function.defaults.get, [*function.arguments][len(arguments) :])]
    arguments = [SKIPPED if value is None else value for value in arguments]
    index = _broadcast(name)[0]
    for height, width in (1, 2), (2, 1), (2, 2):
        cases = excel.in_cells([[arguments[index]] * width] * height)
        shown = excel.formula(name, *arguments[:index], cases, *arguments[index + 1 :])
        assert shown == [[approx(wanted, rel=LOOSE.get(name, 1e-4))] * width] * height


def test_a_series_may_be_a_row_a_column_or_a_block_with_a_case_in_each_row(excel):
    hours = [[87.6, 262.8], [876.0, 876.0]]
    assert excel.formula("PW_AVAILABILITY", excel.in_cells(hours)) == [
        [approx(0.98)],
        [approx(0.9)],
    ]
    flows = [-100.0, 230.0, -132.0]
    for shape in [flows], [[flow] for flow in flows]:
        roots = excel.formula("PW_IRR_ROOTS", excel.in_cells(shape))
        assert roots == [[approx(0.1)], [approx(0.2)]]


def test_a_row_of_rates_in_braces_gives_a_row(excel):
    wanted = [-100 + 60 / (1 + rate) + 60 / (1 + rate) ** 2 for rate in (0.03, 0.05, 0.07)]
    assert excel.formula("PW_NPV", [0.03, 0.05, 0.07], FLOWS) == [approx(wanted)]
    assert excel.formula("PW_PAYBACK", [-100.0, 1.0]) == [["Never"]]


@settings(max_examples=15)
@given(st.integers(1, 3), st.integers(1, 3), st.randoms(use_true_random=False))
def test_each_cell_of_any_block_has_its_own_answer_or_reason(addin, windows, height, width, random):
    excel = Excel(addin, windows)
    losses = [
        [random.choice([-1, 1]) * (1 + r + 10.0 * c) for c in range(width)] for r in range(height)
    ]
    shown = excel.formula("PW_AVOIDED_LOSS", excel.in_cells(losses), 2.0, at="A1", spill=True)
    assert shown == [[VALUE if loss < 0 else 2 * loss for loss in row] for row in losses]
    for r, row in enumerate(losses):
        for c, loss in enumerate(row):
            why = excel.why(f"{'ABC'[c]}{r + 1}")
            assert f"is {loss:g};" in why if loss < 0 else why == ""


@pytest.mark.parametrize("name", CASES)
def test_every_function_answers_as_in_the_other_hosts(addin, windows, name):
    """Each call is from another workbook, which shares the handles."""

    def formula(name, arguments, _shape):
        excel = Excel(addin, windows)
        given = (value if isinstance(value, list) else excel.in_cells(value) for value in arguments)
        return excel.formula(name, *given)

    check_in_a_host(name, formula)


def test_quotes_settings_and_text_in_any_alphabet(excel):
    excel.formula("PW_OPTIMIZE", WITH_BATTERY, LOAD, SUN, 0.1, at="A1", spill=True)
    assert "Zoë's ☀" in [row[1] for row in excel.formula("PW_QUOTES", At("A1:B22"))]
    assert len(excel.formula("PW_SETTINGS", At("B1"))) > 1
    [[headline]] = excel.formula("PW_RESULT", At("B1"), "headline")
    assert (len(headline) > 255, headline[-2:] == "..") == (True, False)


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"PW_ERROR"}))
def test_an_error_value_in_any_argument_gives_an_error_that_names_it(excel, calls, name):
    """Each argument gets another of the errors, and the first gets them all."""
    sound = [*calls[name], *[SKIPPED] * len(FUNCTIONS[name].arguments)]
    sound = [value[:200] if isinstance(value, list) else value for value in sound]
    numbers = [*ERRORS]
    trials = [(0, number) for number in numbers]
    trials += [(index, numbers[-index]) for index in range(1, len(FUNCTIONS[name].arguments))]
    for index, number in trials:
        arguments = sound[: len(FUNCTIONS[name].arguments)]
        arguments[index] = VBAErrorValue(number)
        assert excel.formula(name, *arguments) == [[VALUE]], (index, number)
        assert ERRORS[number] in excel.why(), (index, number)


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"PW_ERROR"}))
def test_a_blank_where_a_value_is_needed_is_never_taken_for_zero(excel, calls, name):
    function = FUNCTIONS[name]
    for index, argument in enumerate(function.arguments):
        if argument not in function.defaults:
            arguments = [*calls[name]]
            arguments[index] = At("X1")
            assert excel.formula(name, *arguments) == [[VALUE]]
            assert f"{argument}: is blank" in excel.why()


def test_an_error_among_the_cells_of_a_range_is_not_a_number(excel):
    for number in 2007, 2045, 2050:
        flows = excel.in_cells([[-100.0], [VBAErrorValue(number)]])
        assert excel.formula("PW_NPV", 0.0, flows) == [[VALUE]]
        assert excel.why() == f"flows, cell 2: holds the error {ERRORS[number]}"


def test_each_cell_keeps_its_own_reason(excel):
    assert excel.formula("PW_IRR", [1.0, 2.0], at="A1") == [[NUM]]
    assert excel.formula("PW_OPTIMIZE", SITE, LOAD, SUN, 0.123, False, at="A2") == [[NA]]
    excel.put("A3", [[VBAErrorValue(2045)], [1.0]])
    reasons = [excel.why(f"A{row}") for row in (1, 2, 3, 4)]
    assert ["no IRR" in reasons[0], "run_now" in reasons[1], "no room" in reasons[2]] == [True] * 3
    assert reasons[3] == ""
    assert excel.formula("PW_ERROR") == [[reasons[1]]]


def test_a_price_formatted_as_currency_keeps_all_its_decimals(excel):
    excel.put("A1", [[0.123456], [0.123456]])
    excel.range("A1:A2").vba_set("NumberFormat", "$#,##0.00")
    assert excel.formula("PW_AVOIDED_LOSS", At("A1"), 1e5) == [[approx(12_345.6)]]
    assert excel.formula("PW_NPV", 0.0, At("A1:A2")) == [[approx(0.246912)]]


def test_a_date_stays_a_date(excel):
    """2018 began on a Monday, and 2022 on a Saturday."""
    tariff = [["period", "days", "rate_per_kwh"], ["Work", "weekdays", 1.0], ["Rest", None, 0.0]]
    for year, weekdays in (2018, 261), (2022, 260):
        start = excel.in_cells([["start_date", datetime(year, 1, 1)]])
        assert excel.formula("PW_BILL", LOAD, tariff, SKIPPED, start) == [[2400 * weekdays]]


def test_a_load_and_its_prices_keep_their_times(excel):
    """A July to June year, in which only July's 744 hours are dear."""
    times = [datetime(2022, 7, 1) + timedelta(hours=hour) for hour in range(8760)]
    load = excel.in_cells([[time, 100.0] for time in times])
    prices = excel.in_cells([[time, 0.3 if time.month == 7 else 0.1] for time in times])
    assert excel.formula("PW_BILL", load, prices) == [[approx(87_600 + 744 * 20)]]


def test_a_model_of_ones_own(excel, handle):
    overrides = excel.in_cells([["pv.cost_per_kw", 2000.0], ["pv.om_per_kw_year", None]])
    dearer = excel.formula("PW_OPTIMIZE", SITE, LOAD, SUN, 0.1, *[SKIPPED] * 4, overrides, True)
    assert dict(dearer)["PV (kW)"] == 0
    prices, lives = excel.in_cells([[500.0], [2000.0]]), excel.in_cells([[10.0, 20.0]])
    table = excel.formula("PW_VALUE", handle, "pv.cost_per_kw", prices, "finance.years", lives)
    assert table == [approx([156_500, 375_500]), approx([-31_000, 188_000])]
    assert excel.formula("PW_KEYS", "finance discount")[1][:3] == [
        "finance.discount_rate",
        "fraction",
        0.0624,
    ]


def test_a_range_in_several_pieces_is_refused(excel):
    excel.put("A1", [[-100.0, 60.0], [60.0, 60.0]])
    assert excel.formula("PW_NPV", 0.0, At("A1:A2,B1:B2")) == [[VALUE]]
    assert "several pieces" in excel.why()


def test_only_the_filled_part_of_a_whole_column_is_sent(excel):
    excel.put("A1", LOAD)
    excel.range("A8000:A8760").vba_get("EntireRow").vba_set("Hidden", True)
    assert excel.formula("PW_BILL", At("A:A"), 0.1) == [[approx(87_600)]]
    assert len(excel.sent[-1][2]) == 8760


def test_a_file_is_found_beside_the_workbook(excel, tmp_path):
    (folder := tmp_path / "Año 1").mkdir()
    (folder / "métér.csv").write_text("kW\n" + "2\n" * 8760)
    excel.book.path = str(folder)
    assert excel.formula("PW_BILL", "métér.csv", 0.5) == [[approx(8760)]]


def test_the_command_is_the_same_whatever_the_workbook(excel, windows, handle, tmp_path):
    excel.app.save(tmp_path / "Saved as.xlsx")
    assert excel.formula("PW_RESULT", handle, "pv_kw") == [[approx(125)]]
    [command] = set(windows.commands)
    assert re.fullmatch(rf'"{re.escape(vba_host.PYTHON)}" -E -P -m [\w.]+ \$\(CLSID\)', command)


def test_if_python_cannot_start_all_formulas_fail_after_one_try(tmp_path):
    missing = vba_host.PYTHON.replace("python.exe", "moved.exe")
    vba.build_addin(tmp_path / "a.xlam", missing)
    excel = Excel(tmp_path / "a.xlam", windows := vba_host.Windows())
    excel.app.freeze_clock(start := datetime(2026, 1, 1))
    assert [excel.formula("PW_NPV", 0.0, FLOWS) for _ in range(3)] == [[[VALUE]]] * 3
    assert "paywatt excel doctor" in excel.why() == excel.formula("PW_ERROR")[0][0]
    assert len(windows.commands) == 1
    excel.app.freeze_clock(start + timedelta(seconds=11))
    excel.formula("PW_NPV", 0.0, FLOWS)
    assert len(windows.commands) == 2


def test_without_the_dll_nothing_is_started(tmp_path):
    vba.build_addin(tmp_path / "a.xlam", "C:\\Gone\\venv\\python.exe")
    excel = Excel(tmp_path / "a.xlam", windows := vba_host.Windows())
    assert excel.formula("PW_NPV", 0.0, FLOWS) == [[VALUE]]
    assert ("paywatt excel install" in excel.why(), windows.commands) == (True, [])


@pytest.mark.parametrize(
    ("refusals", "outcome"), [(0, "registered"), (2, "registered"), (9, "1004")]
)
def test_the_help_is_registered_or_the_reason_is_kept(excel, windows, refusals, outcome):
    excel.application.refusals, excel.book.saved = refusals, True
    excel.open()
    assert outcome in windows.read(ADDIN_HELP)
    assert (excel.book.is_hidden, excel.book.saved, excel.application.enable_events) == (True,) * 3
    wanted = {
        f"'{excel.book.name}'!{name}": (
            function.help,
            "paywatt",
            [argument.help for argument in function.arguments.values()],
        )
        for name, function in FUNCTIONS.items()
    }
    assert excel.application.described == (wanted if outcome == "registered" else {})


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    file = tmp_path_factory.mktemp("live") / "Site für 2.xlsm"
    save_template("sizing", file, live=True, changes={"battery.offered": False})
    return file


@pytest.mark.parametrize("which", ["addin", "live"])
def test_a_formula_can_call_nothing_but_the_worksheet_functions(request, which):
    """Formulas reach all that a standard module holds, and nothing in a class."""
    modules = VBA_Parser(str(request.getfixturevalue(which))).extract_macros()
    [standard] = [code for *_, name, code in modules if name.endswith(".bas")]
    assert re.findall(r"(?im)^[\w ]*\b(?:function|sub|property \w+) (\w+)", standard) == [
        *FUNCTIONS
    ]


def test_the_live_workbook_uses_this_machines_python_and_sends_only_filled_cells(live, windows):
    windows.write(PYTHON, vba_host.PYTHON)
    excel = Excel(live, windows)
    excel.open()
    assert len(excel.application.described) == len(FUNCTIONS)

    def size():
        ranges = At("all_inputs"), *[SKIPPED] * 3, At("run_now"), "", At("all_tables")
        table = excel.formula("PW_OPTIMIZE", *ranges, At("all_series"), at="Chart!Z1")
        *_, series = (block for block in excel.sent[-1][2:] if type(block) is tuple)
        return table, len(series)

    # The range of series has room for a year of quarter hours, but only its keys and the
    # day of yellow cells under them are in use.
    table, series_rows_sent = size()
    assert (dict(table)["npv"], series_rows_sent) == (approx(paywatt.run(live).npv), 1 + 24)
    for name in "load_building_type", "load_annual_kwh":
        excel.range(name).vba_get("ClearContents")
    excel.put("Series!A6", LOAD)
    table, series_rows_sent = size()
    assert dict(table)["bill_before"] == approx(876_000 * 0.16 + 12 * 100 * 25)
    assert series_rows_sent == 1 + 8760
    excel.range("pv_cost_per_kw").vba_set("Value", "dear")
    assert size()[0] == [[VALUE]]
    assert "pv.cost_per_kw" in excel.why("Chart!Z1")
