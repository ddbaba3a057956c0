"""A cash line that is declared once reaches Python, the workbook and the offers of financing."""

from io import BytesIO

import numpy_financial as npf
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.cashflow.lines import CashColumn, CashLine, Timing
from paywatt.options import cash_lines as options_lines
from paywatt.saidi import cash_lines as payback_lines
from paywatt_excel.workbooks.options.report import report as options_report
from paywatt_excel.workbooks.payback.report import report as payback_report


def stored_values(book):
    """Gives the values that a saved workbook's formulas came to, by defined name."""
    saved = load_workbook(BytesIO(book.to_bytes()), data_only=True)

    def values(name):
        [(sheet, address)] = saved.defined_names[name].destinations
        cells = saved[sheet][address]
        return [cell.value for row in cells for cell in row] if ":" in address else cells.value

    return values


def test_a_line_added_to_the_battery_reaches_python_and_the_workbook(monkeypatch):
    inputs = {
        "annual_kwh": 87_600, "insolation_kwh_per_m2_day": 5, "battery_kwh": 100,
        "battery_cost_per_kwh": 300, "saidi_minutes": 200, "loss_per_minute": 10,
        "discount_rate": 0.05, "inflation_rate": 0, "years": 20,
    }  # fmt: skip
    before = paywatt.saidi_payback(inputs)
    npv_before, cash_before = before.pv_battery_npv, before.quantities["pv_battery_cash_npv"]
    usual_lines = payback_lines.battery_lines

    def with_insurance(terms, avoided_per_minute):
        yield from usual_lines(terms, avoided_per_minute)
        column = CashColumn("insurance", "Insurance", taxed=True, is_equipment_cost=True)
        price = 0.01 * terms["battery_cost_per_kwh"]
        yield CashLine(column, "Insurance", payback_lines.BATTERY_KWH, price, terms.with_inflation)

    monkeypatch.setattr(payback_lines, "battery_lines", with_insurance)
    result = paywatt.saidi_payback(inputs)
    sheet = stored_values(payback_report(result, with_grid=False))

    insurance = npf.pv(0.05, 20, 300)
    assert [result.pv_battery_npv, sum(sheet("both"))] == approx([npv_before + insurance] * 2)
    paying_cash = [result.financing.table["npv"]["cash"], sheet("deal_cash_npv")]
    assert paying_cash == approx([cash_before + insurance] * 2)
    assert sheet("deal_upkeep")[1] == approx(before.financing.workings.upkeep[1] - 300)
    assert result.breakeven_saidi_minutes > before.breakeven_saidi_minutes
    assert sheet("breakeven_saidi_minutes") == approx(result.breakeven_saidi_minutes)


def test_a_kind_of_item_declared_anew_reaches_python_and_the_workbook(monkeypatch):
    def for_three_years(timings, _):
        return Timing(timings.running * (timings.year <= 3))

    as_a_cost = options_lines.Kind(options_lines.MAINTENANCE, for_three_years)
    monkeypatch.setitem(options_lines.KINDS, "ancillary", as_a_cost)
    result = paywatt.compare({
        "discount_rate": 0.05, "years": 10, "outage_hours_per_year": 0,
        "options": [{"name": "Battery"}],
        "items": [{"option": "Battery", "kind": "ancillary", "amount": 100}],
    })  # fmt: skip
    sheet = stored_values(options_report(result))

    present = [
        result.table["maintenance"]["Battery"],
        result.financing.table["npv"]["cash"],
        sheet("slot_maintenance")[1],
        sheet("deal_cash_npv"),
    ]
    assert present == approx([npf.pv(0.05, 3, 100)] * 4)
    yearly = [0, -100, -100, -100, 0]
    assert result.cash_flows("Battery")["total"][:5].tolist() == yearly
    assert sheet("flows_1")[:5] == sheet("deal_upkeep")[:5] == yearly


def test_a_workbook_finds_the_replacements_of_every_interval():
    """With $1 at each interval from 1 to 50 years, a year costs the number of its divisors."""
    result = paywatt.compare({
        "years": 50, "outage_hours_per_year": 0, "options": [{"name": "Battery"}],
        "items": [
            {"option": "Battery", "kind": "replacement", "amount": 1, "year": interval}
            for interval in range(1, 51)
        ],
    })  # fmt: skip
    divisors = [sum(year % step == 0 for step in range(1, year + 1)) for year in range(1, 50)]
    yearly = [0, *(-count for count in divisors), 0]
    assert result.cash_flows("Battery")["replacements"].tolist() == yearly
    assert stored_values(options_report(result))("flows_1") == yearly
