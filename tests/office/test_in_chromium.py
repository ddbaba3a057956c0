"""The functions and the pane, against the real server. Office's side is a mock."""

import pytest
from playwright.sync_api import expect
from pytest import approx

import paywatt
from tests.support import office
from tests.support.calls import CASES, FLOWS, LOAD, SITE, SUN, check_in_a_host
from tests.support.office import Workbook, in_cells

pytestmark = pytest.mark.long
expect.set_options(timeout=60_000)
_TIERS = {"1.rate_per_kwh": 0.12, "1.up_to": 125.0, "1.up_to_unit": "kwh_per_kw"}
ENDLESS = [
    ["site.location", "Austin, TX"], ["load.building_type", "supermarket"],
    ["load.annual_kwh", 9e5],
    *([f"tariff.energy.{key}", value] for key, value in _TIERS.items()),
    ["tariff.energy.2.rate_per_kwh", 0.06], ["pv.cost_per_kw", 700.0], ["pv.max_kw", 2000.0],
    ["solver.keep_proving", True], ["solver.gap_fraction", 0.0],
]  # fmt: skip
"""Its proof goes on to the time limit, so it is under way whenever it is cancelled."""


@pytest.fixture(scope="module")
def browser(server):
    if not office.find_chromium():
        pytest.skip("Chromium is not installed")
    with office.browser_for(server) as running:
        yield running


@pytest.fixture
def book(browser, server):
    opened = Workbook(browser, server.address)
    yield opened
    opened.page.close()
    assert opened.failures == []


@pytest.mark.parametrize("name", CASES)
def test_every_function_answers_as_in_the_other_hosts(book, name):
    check_in_a_host(name, lambda name, given, _: book.formula(name, *map(in_cells, given)))


def test_a_blank_that_excel_passes_as_zero_is_still_a_blank(book):
    """The hours default to 36, and a load of 8,760 kWh a year is 1 kW."""
    hours = None, in_cells(None), "", in_cells(0.0), 0.0, in_cells([[None, 0.0, 2.0, None]])
    book.enter(*(("PW_BATTERY_SIZE", 8760.0, given, 1.0) for given in hours))
    assert book.shown() == [[[36]], [[36]], [[36]], [[0]], [[0]], [[36, 0, 2, 36]]]
    [[fault]] = book.formula("PW_BATTERY_SIZE", 8760.0, in_cells(None, "[Other.xlsx]Sheet1"), 1.0)
    assert (fault["error"], "another workbook" in fault["why"]) == ("#VALUE!", True)


def test_a_whole_column_is_sent_without_its_blank_end(book):
    column = in_cells(LOAD, blankRows=2**20 - len(LOAD))
    with book.page.expect_request("**/api/calls") as sent:
        assert book.formula("PW_BILL", column, 0.1) == [[approx(87_600)]]
    assert len(sent.value.post_data) < 100_000


def test_faults_are_error_values_each_in_its_own_cell_and_errors_are_no_numbers(book):
    [[good, bad]] = book.formula("PW_AVOIDED_LOSS", [[1.0, -1.0]], 2.0)
    assert (good, bad["error"], "is -1;" in bad["why"]) == (2, "#VALUE!", True)
    assert book.formula("PW_IRR", [[1.0, 2.0]]) == [[{"error": "#NUM!", "why": ""}]]
    assert "no IRR" in book.formula("PW_ERROR", in_cells([[{"error": "#NUM!"}]]))[0][0]
    [[fault]] = book.formula("PW_NPV", 0.1, in_cells([[-100.0], [{"error": "#DIV/0!"}]]))
    assert fault["why"] == "flows, cell 2: holds the error #DIV/0!"


def test_a_thousand_cells_go_in_one_request_and_each_gets_its_own_answer(book):
    book.enter(*(("PW_AVOIDED_LOSS", in_cells(float(loss)), 2.0) for loss in range(1000)))
    assert (book.shown(), book.batches) == ([[[2 * loss]] for loss in range(1000)], 1)
    book.enter(*(("PW_BILL", LOAD, price / 100) for price in range(1, 31)))
    assert book.shown() == [[[approx(8760 * price)]] for price in range(1, 31)]
    assert book.batches == 3


def test_excel_cancels_one_solve_and_the_cell_behind_it_is_answered(book):
    book.enter(("PW_OPTIMIZE", ENDLESS), ("PW_NPV", 0.0, FLOWS))
    expect(book.page.locator("#stage")).to_contain_text("Sizing")
    book.page.evaluate("excel.cancel(0)")
    [[stopped]], behind = book.shown()
    assert (stopped["error"], behind) == ("#N/A", [[20]])
    [[unsolved]] = book.formula("PW_OPTIMIZE", ENDLESS, None, None, None, False)
    assert "have not been solved" in unsolved["why"]


@pytest.mark.parametrize("how", ["button", "closing"])
def test_a_solve_stops_at_the_panes_button_or_when_its_workbook_closes(book, browser, server, how):
    other = Workbook(browser, server.address)
    other.enter(("PW_OPTIMIZE", ENDLESS))
    expect(book.page.locator("#stage")).to_contain_text("Sizing")
    if how == "button":
        book.page.get_by_role("button", name="Stop").click()
        assert "stopped" in other.shown()[0][0][0]["why"]
    other.page.close()
    expect(book.page.locator("#solving")).to_be_hidden()
    [[unsolved]] = book.formula("PW_OPTIMIZE", ENDLESS, None, None, None, False)
    assert "have not been solved" in unsolved["why"]


def test_the_pane_shows_the_last_answer_and_its_notes_as_text(book):
    name = "<img src=x onerror=fail()>"
    quote = [["quotes.1.name", name], ["quotes.1.pv_kw", 100.0], ["quotes.1.price", 9e4]]
    handle = book.formula("PW_OPTIMIZE", [*SITE, *quote], LOAD, SUN, 0.1)[0][1]
    expect(book.page.locator("#connection")).to_have_text(
        f"Connected to paywatt {paywatt.__version__}"
    )
    expect(book.page.locator("#headline")).to_contain_text(name)
    notes = [note for [note] in book.formula("PW_WARNINGS", handle)]
    assert book.page.locator("#notes li").count() == len(notes) > 0
    book.formula("PW_OPTIMIZE", [["no such key", 1.0]])
    expect(book.page.locator("#result")).to_be_hidden()


def test_the_starter_sheet_is_new_and_its_formulas_give_the_guides_answer(book):
    book.page.get_by_role("button", name="Insert a starter sheet").click()
    book.page.wait_for_function("excel.active")
    cells = book.page.evaluate("excel.sheet(excel.active)")
    assert [cells[place] for place in ("H5", "E5", "A1")] == [
        [["=PW.OPTIMIZE(A5:B24)"]],
        [["=PW.RECOMMENDATION(I5, TRUE)"]],
        [['=PW.RESULT(I5, "headline")']],
    ]
    site = [[key, value or None] for key, value, _ in cells["A5:C15"]]
    handle = book.formula("PW_OPTIMIZE", in_cells(site, blankRows=9))[0][1]
    assert book.formula("PW_RESULT", handle, "headline")[0][0].startswith("Buy 173 kW of PV")


def test_a_wrong_token_is_told_of_in_the_pane_and_the_cells(browser, server):
    stale = Workbook(browser, server.address._replace(token="earlier"))
    expect(stale.page.locator("#connection")).to_contain_text("token is wrong")
    assert "token is wrong" in stale.formula("PW_NPV", 0.0, FLOWS)[0][0]["why"]
    stale.page.close()


def test_without_its_server_it_says_so_and_recovers_when_that_is_back(book, server):
    expect(book.page.locator("#connection")).to_contain_text("Connected")
    assert server.stop() == ""
    try:
        expect(book.page.locator("#connection")).to_contain_text("Not connected")
        assert book.formula("PW_NPV", 0.0, FLOWS)[0][0]["error"] == "#N/A"
        assert "paywatt excel doctor" in book.formula("PW_ERROR")[0][0]
    finally:
        server.start()
    expect(book.page.locator("#connection")).to_contain_text("Connected to")
    assert book.formula("PW_NPV", 0.0, FLOWS) == [[20]]


def test_a_page_of_another_origin_cannot_call_it_even_with_the_token(browser, server):
    page = browser.new_page()
    page.route("https://other.invalid/", lambda route: route.fulfill(body="<p>Another site"))
    page.goto("https://other.invalid/")
    attempt = """([origin, token]) => fetch(`${origin}/api/status`, {
        headers: {Authorization: `Bearer ${token}`}}).then((got) => got.status, () => "refused")"""
    given = [server.address.origin, server.address.token]
    assert page.evaluate(attempt, given) == "refused"
    page.goto(f"{server.address.origin}/functions.json")
    assert page.evaluate(attempt, given) == 200
    page.close()
