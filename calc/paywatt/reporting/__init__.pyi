# The names of paywatt.reporting. Type checkers read this file, and so does __init__.py.

# Bills.
from .bills import BILL_LINES as BILL_LINES
from .bills import charged_lines as charged_lines
from .bills import fit_text as fit_text
from .cash import BILL as BILL
from .cash import FUEL as FUEL
from .cash import LATER_EXPORTS as LATER_EXPORTS
from .cash import MAX_YEARS as MAX_YEARS
from .cash import OUTAGE_FUEL as OUTAGE_FUEL
from .cash import OUTPUT as OUTPUT
from .cash import PAYBACK_ROUNDING as PAYBACK_ROUNDING
from .cash import TAX as TAX

# Declared cash lines, from which formulas are written.
from .cash import Account as Account
from .cash import Amount as Amount
from .cash import CashColumn as CashColumn
from .cash import CashLedger as CashLedger
from .cash import CashLine as CashLine
from .cash import Derived as Derived
from .cash import Quantity as Quantity
from .cash import Role as Role
from .cash import external as external
from .cash import place_in_table as place_in_table
from .cash import role_of as role_of

# A town's risk.
from .community import RISK_PERIODS as RISK_PERIODS
from .community import TOWN_VALUE_LABELS as TOWN_VALUE_LABELS
from .decision import LINE_POINTS as LINE_POINTS

# The decision paper.
from .decision import NOT_CASH_PARTS as NOT_CASH_PARTS
from .decision import PAPERS as PAPERS
from .decision import PART_LABELS as PART_LABELS
from .decision import SUMS as SUMS
from .decision import TITLE_LETTERS as TITLE_LETTERS
from .decision import Block as Block
from .decision import Bullets as Bullets
from .decision import BySign as BySign
from .decision import CashChart as CashChart
from .decision import Heading as Heading
from .decision import Named as Named
from .decision import Paper as Paper
from .decision import Paragraph as Paragraph
from .decision import Part as Part
from .decision import Stated as Stated
from .decision import TextTable as TextTable
from .decision import as_text as as_text
from .decision import column_shares as column_shares
from .decision import paper_of as paper_of

# The inputs that were given.
from .entered import what_was_entered as what_was_entered

# Labels of tables.
from .labels import LADDER_LETTERS as LADDER_LETTERS
from .labels import POLLUTANT_LABELS as POLLUTANT_LABELS
from .labels import heading_of as heading_of
from .labels import plain_label as plain_label
from .labels import with_labels as with_labels
from .offers import NO_DEBT as NO_DEBT

# Ways to pay.
from .offers import NO_OUTLAY as NO_OUTLAY
from .offers import OFFER_FIGURES as OFFER_FIGURES
from .offers import OFFER_LABELS as OFFER_LABELS
from .offers import OFFER_NAMES as OFFER_NAMES
from .offers import PPA_RANGE as PPA_RANGE
from .offers import Deals as Deals

# The comparison of options.
from .options import BILL_SAVINGS as BILL_SAVINGS
from .options import BOUGHT as BOUGHT
from .options import COUNTED_ACCOUNTS as COUNTED_ACCOUNTS
from .options import DATED_KINDS as DATED_KINDS
from .options import DO_NOTHING as DO_NOTHING
from .options import ITEM_KINDS as ITEM_KINDS
from .options import NOT_ALL_CASH as NOT_ALL_CASH
from .options import OPTION_COLUMNS as OPTION_COLUMNS
from .options import OUTAGE_HOURS as OUTAGE_HOURS
from .options import ROUNDING_HOURS as ROUNDING_HOURS
from .options import SUBTOTALS as SUBTOTALS
from .options import Option as Option
from .options import ledger_of_every_kind as ledger_of_every_kind
from .options import notes_in as notes_in

# What every report needs.
from .output import DAYS_PER_YEAR as DAYS_PER_YEAR
from .output import HOURS_PER_YEAR as HOURS_PER_YEAR
from .output import MILLIONS_FROM as MILLIONS_FROM
from .output import MINUTES_PER_YEAR as MINUTES_PER_YEAR
from .output import MONTHS as MONTHS
from .output import USD as USD
from .output import Result as Result
from .output import by_severity as by_severity
from .output import currency_symbol as currency_symbol
from .output import in_currency as in_currency
from .output import replacing as replacing

# The SAIDI payback calculator.
from .payback import CPI_2013_TO_2024 as CPI_2013_TO_2024
from .payback import CROSSINGS as CROSSINGS
from .payback import DEFAULT_SPREAD as DEFAULT_SPREAD
from .payback import FINANCED_SYSTEMS as FINANCED_SYSTEMS
from .payback import GRID_SAIDI_MINUTES as GRID_SAIDI_MINUTES
from .payback import MATERIAL_SHARE as MATERIAL_SHARE
from .payback import MAX_CURVE_POINTS as MAX_CURVE_POINTS
from .payback import ORDINARY_SPREAD as ORDINARY_SPREAD
from .payback import PUBLISHED_COSTS_2013 as PUBLISHED_COSTS_2013
from .payback import PUBLISHED_HOURS as PUBLISHED_HOURS
from .payback import PUBLISHED_MEAN_LOAD_KW as PUBLISHED_MEAN_LOAD_KW
from .payback import PUBLISHED_NOTE as PUBLISHED_NOTE
from .payback import SAIDI as SAIDI
from .payback import PaybackLedgers as PaybackLedgers

# A design's charts.
from .pictures import COLOURS as COLOURS
from .pictures import LOAD as LOAD
from .pictures import UNSERVED as UNSERVED
from .pictures import Picture as Picture
from .pictures import days_to_show as days_to_show
from .pictures import value_sources as value_sources
from .pictures import week_to_show as week_to_show
from .sizing import KIND_LABELS as KIND_LABELS
from .sizing import PROJECT_BUILT as PROJECT_BUILT
from .sizing import TOTALS as TOTALS

# A design's ledger, and the inputs that formulas can follow.
from .sizing import Appraisal as Appraisal
from .sizing import Ledger as Ledger
from .sizing import defaults_that_matter as defaults_that_matter
from .sizing import live_keys as live_keys
from .sizing import money_parts as money_parts
from .sizing import terms_of_quote as terms_of_quote
from .sizing import yearly_margins as yearly_margins
