"""The order of the sheets, the summary, and the best option as outages grow."""

from xlsxwriter.utility import xl_rowcol_to_cell

from paywatt import ComparisonResult
from paywatt.reporting import (
    DATED_KINDS,
    HOURS_PER_YEAR,
    ITEM_KINDS,
    NOT_ALL_CASH,
    ledger_of_every_kind,
    notes_in,
    paper_of,
)
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.financing import add_financing
from paywatt_excel.workbooks.formulas import (
    add_notes,
    formulas,
    money_text,
)
from paywatt_excel.workbooks.input_sheets import add_inputs, add_study, blank_check
from paywatt_excel.workbooks.options.cash_flow import add_cash_flow, as_purchase
from paywatt_excel.workbooks.options.figures import add_figures
from paywatt_excel.workbooks.options.items import is_kind
from paywatt_excel.workbooks.paper_pages import add_pages, fill_as_last_run
from paywatt_excel.workbooks.staleness import add_as_run, warn_in_titles

FEWEST_SLOTS = 8
SPARE_SLOTS = 4
PRINTED_INPUT_COLUMNS = 4
"""As far as the unit. With the help too, the type would be too small to read."""


def report(result: ComparisonResult, with_paper: bool = True) -> Book:
    """The options workbook, with spare rows and columns for options that the user adds.

    Without the paper it has no value that can go stale.
    """
    book, inputs = Book(result.currency), result.inputs
    slots = max(FEWEST_SLOTS, len(inputs.options) + SPARE_SLOTS)
    pages = add_pages(book, "Decision") if with_paper else None
    summary = book.sheet("Summary", (5, 26, 13, 13, 13, 12, 10, 10, 12), one_page=True)
    spare = {"options": slots - len(inputs.options), "items": 20}
    listed = add_inputs(
        book,
        inputs,
        "Options, their costs and income, and your outage losses are on Tables. Every figure "
        "follows at once.",
        spare,
    )
    listed.heading("Inputs", listed.cells[1, 0][0], PRINTED_INPUT_COLUMNS)
    listed.portrait = True
    listed.print_to = max(row for row, _ in listed.cells), PRINTED_INPUT_COLUMNS - 1
    ledger = ledger_of_every_kind(inputs)
    add_financing(book, result.financing, as_purchase(ledger), "INDEX(slot_name,financed_slot)")
    add_figures(book, ledger, slots)
    add_cash_flow(book, ledger, slots, inputs)
    _add_winners(book, slots)
    add_study(book, inputs)
    add_notes(
        book,
        result.notes if with_paper else notes_in(inputs),
        {
            "Method": "Ross, Monetizing Energy Resilience Investment. Each option is set against "
            "the baseline over its own life. Cash falls at year ends, and year 1 is already "
            "escalated.",
            "NPV and cash NPV": "NPV, payback, IRR and the benefit-cost ratio count avoided "
            "outage losses. Cash NPV leaves them out.",
            "Unequal lives": "The equivalent annual value spreads the NPV over the life. Rank by "
            "it if the options will be renewed.",
            "Cover": "An option avoids the share of hourly losses that it covers: the importance "
            "of the equipment it backs up, times the part of a typical outage that it lasts, its "
            "reliability and its share of losses.",
            "Once an outage": "Such a loss falls whole if the site is without power for longer "
            "than it can wait. An option that runs out too early avoids none of it. One that gets "
            "past it avoids it by its share of equipment, its reliability and its share of losses. "
            "An option's share of once-an-outage losses, if given, stands for both its endurance "
            "and its share of losses.",
            "Replacements": "One falls in each year that is a whole multiple of its interval, but "
            "not in the last year of the life. The formulas find those years as the ones in which "
            "COS(2*PI()*year/interval) is 1.",
            "More options": f"The formulas hold {slots} options. For more, add the rows and run "
            "'paywatt compare THIS_FILE.xlsx -o larger.xlsx'.",
        },
    )
    _fill_summary(book, summary, result, slots)
    if pages:
        add_as_run(book)
        fill_as_last_run(book, pages, paper_of(result))
        warn_in_titles(book, ["Notes"])
    return book


def _add_winners(book: Book, slots: int) -> None:
    """Walk the upper envelope of the NPV lines: each row finds who overtakes the last leader."""
    top, left = 3, 4
    sheet = book.sheet("Winners", (28, 16, 10, 3, *[13] * (slots + 1)), is_printed=False)
    sheet.heading(
        "The best option as outages grow",
        "Live formulas. To the right: the outage hours a year at which each option would overtake "
        "that row's leader.",
    )
    sheet.table(
        top,
        0,
        [
            Column("Best option", []),
            Column("From outage hours a year", [], "right"),
            Column("Its column", [], "right"),
        ],
    )
    for slot in range(slots + 1):
        sheet.put(top, left + slot, Formula(f"INDEX(slot_name,{slot + 1})"), "header right")
    for step in range(slots + 1):
        row = top + 1 + step
        leader, above = (
            xl_rowcol_to_cell(row, 2, col_abs=True),
            f"{cell(row - 1, left)}:{cell(row - 1, left + slots)}",
        )
        if step:
            hours = f'IF(COUNT({above})=0,"",IF(MIN({above})>{HOURS_PER_YEAR},"",MIN({above})))'
            index = f'IF({cell(row, 1)}="","",MATCH({cell(row, 1)},{above},0))'
        else:
            # The first leader has the best NPV with no outages, in the row under this table.
            candidates = cell(row + slots + 2, left) + ":" + cell(row + slots + 2, left + slots)
            hours, index = "0", f"MATCH(MAX({candidates}),{candidates},0)"
        sheet.put(row, 0, Formula(f'IF({leader}="","",INDEX(slot_name,{leader}))'), "row")
        sheet.put(row, 1, Formula(hours), "row one")
        sheet.put(row, 2, Formula(index), "row whole")
        for slot in range(1, slots + 2):
            steeper = f"INDEX(slot_per_hour,{slot})-INDEX(slot_per_hour,{leader})"
            meets = f"(INDEX(slot_calm_npv,{leader})-INDEX(slot_calm_npv,{slot}))/({steeper})"
            sheet.put(
                row,
                left + slot - 1,
                Formula(
                    f'IF(OR({leader}="",INDEX(slot_counts,{slot})=0),"",IF({steeper}>0,{meets},""))'
                ),
                "row one",
            )
    last = top + slots + 3
    sheet.put(last, 0, "NPV with no outages", "row")
    for slot in range(1, slots + 2):
        sheet.put(
            last,
            left + slot - 1,
            Formula(f'IF(INDEX(slot_counts,{slot})=1,INDEX(slot_calm_npv,{slot}),"")'),
            "row money",
        )
    book.define("winner_name", sheet.ref(top + 1, 0, slots + 1))
    book.define("winner_from_hours", sheet.ref(top + 1, 1, slots + 1))


def _fill_summary(book: Book, sheet: Sheet, result: ComparisonResult, slots: int) -> None:
    width, top = len(sheet.widths), 3
    sheet.heading(Formula('""&site_name'))
    best, usual = "MATCH(1,slot_order,0)", "INDEX(slot_name,baseline_slot)"
    sentence = (
        f'"At "&outage_hours_per_year&" hours of outage a year, "&IF(INDEX(slot_npv,{best})>0,'
        f'INDEX(slot_name,{best})&" is best, with an NPV of '
        f'"&{money_text(book, f"INDEX(slot_npv,{best})")}&" against "&{usual}&"."'
        f'&IF(ABS(INDEX(slot_npv,{best})-INDEX(slot_cash_npv,{best}))<0.5,""," {NOT_ALL_CASH}"),'
        f'"no option beats the baseline, "&{usual}&".")'
        '&IF(INDEX(winner_name,2)="",""," The lead passes from "&INDEX(winner_name,1)&" to '
        '"&INDEX(winner_name,2)&" at "&FIXED(INDEX(winner_from_hours,2),1)&" hours.")'
        '&IF(deal_verdict="",""," "&INDEX(slot_name,financed_slot)&": "&deal_verdict)'
    )
    sheet.put(1, 0, Formula(sentence), "lead", width)
    sheet.at_least(1, 68)
    checks = {
        'SUMPRODUCT((options_name<>"")*1)>SUMPRODUCT((slot_row>0)*1)': "Options must be in the "
        f"first {slots} rows of their table; see Notes.",
        'SUMPRODUCT((items_option=slot_name)*(slot_name<>"")*(items_amount<>""))<>'
        "COUNT(items_amount)": "An item names no option, or two options share a name.",
        f'SUMPRODUCT({is_kind(*ITEM_KINDS)}*(items_amount<>""))<>COUNT(items_amount)': "An item "
        "has no kind.",
        f'SUMPRODUCT({is_kind(*DATED_KINDS)}*(items_year=""))>0': "An item needs a year.",
        "SUMPRODUCT((losses_after_hours>0)*(losses_cost_per_outage=0))>0": "Falls after is not "
        "used by a loss with no cost for an outage.",
        "SUMPRODUCT((losses_after_hours>=outage_length_hours)*losses_cost_per_outage)>0": "A loss "
        "falls only after a typical outage is over, and is left out.",
        'AND(financed_option<>"",INDEX(slot_name,financed_slot)<>financed_option)': "The "
        "financed option is not among the options.",
        'AND(baseline<>"",baseline_slot=1)': "The baseline is not among the options.",
        'SUMPRODUCT((options_scenario_file<>"")*1)>0': "A sizing file is read only by the paywatt "
        "command.",
    }
    messages = "&".join(f'IF({test},"{words} ","")' for test, words in checks.items())
    needed = ["discount_rate", "years", "outage_hours_per_year", "outage_length_hours"]
    sheet.put(
        2, 0, Formula(f"{blank_check(result.inputs, needed).text}&{messages}"), "alert", width
    )
    ranks = range(1, slots + 2)
    shown = {
        "name": ("Option", "indent"),
        "npv": ("NPV", "money bold"),
        "cash_npv": ("Cash NPV", "money"),
        "equivalent_annual_value": ("Equivalent annual value", "money"),
        "payback_years": ("Payback", "years"),
        "irr": ("IRR", "percent"),
        "benefit_cost_ratio": ("Benefit over cost", "two"),
        "availability": ("Availability", "finer_percent"),
    }

    def ranked(name: str) -> list[Formula]:
        return formulas(
            f'IF({cell(top + rank, 0)}="","",INDEX(slot_{name},MATCH({rank},slot_order,0)))'
            for rank in ranks
        )

    numbers = Column(
        "Rank", formulas(f'IF({rank}<=SUM(slot_counts),{rank},"")' for rank in ranks), "whole"
    )
    sheet.table(
        top,
        0,
        [numbers, *(Column(label, ranked(name), style) for name, (label, style) in shown.items())],
    )
    names, values, cash = (sheet.ref(top + 1, column, slots + 1) for column in (1, 2, 3))
    plots = [Plot("With avoided outage losses", names, values), Plot("Owner's cash", names, cash)]
    chart = Chart(
        "column",
        "NPV against the baseline",
        "Option",
        MONEY,
        plots,
        (835, 270),
        y_axis={"num_format": DOLLARS},
    )
    sheet.charts.append((top + slots + 3, 0, chart))
