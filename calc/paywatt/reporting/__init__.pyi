# The names of paywatt.reporting. Type checkers read this file, and so does __init__.py.

# Bills.
from .bills import charged_lines as charged_lines
from .bills import fit_text as fit_text
from .cash import BILL as BILL
from .cash import FUEL as FUEL
from .cash import MAX_YEARS as MAX_YEARS
from .cash import OUTAGE_FUEL as OUTAGE_FUEL
from .cash import PAYBACK_ROUNDING as PAYBACK_ROUNDING

# Declared cash lines, from which formulas are written.
from .cash import Account as Account
from .cash import CashLine as CashLine
from .cash import Derived as Derived

# A town's risk.
from .community import RISK_PERIODS as RISK_PERIODS
from .community import TOWN_VALUE_LABELS as TOWN_VALUE_LABELS

# The decision in words.
from .decision import BySign as BySign
from .decision import Money as Money
from .decision import Part as Part
from .decision import PaysBack as PaysBack
from .decision import Purchase as Purchase
from .decision import defaults_that_matter as defaults_that_matter
from .decision import quotes_verdict as quotes_verdict
from .decision import verdict as verdict

# The inputs that were given.
from .entered import what_was_entered as what_was_entered

# Labels of tables.
from .labels import LADDER_LETTERS as LADDER_LETTERS
from .labels import POLLUTANT_LABELS as POLLUTANT_LABELS
from .labels import heading_of as heading_of
from .labels import with_labels as with_labels

# What every report needs.
from .output import MILLIONS_FROM as MILLIONS_FROM
from .output import MONTHS as MONTHS
from .output import USD as USD
from .output import Result as Result
from .output import by_severity as by_severity
from .output import currency_symbol as currency_symbol
from .output import in_currency as in_currency
from .output import replacing as replacing

# A design's charts.
from .pictures import COLOURS as COLOURS
from .pictures import GROUPS as GROUPS
from .pictures import LOAD as LOAD
from .pictures import UNSERVED as UNSERVED
from .pictures import Picture as Picture
from .pictures import days_to_show as days_to_show
from .pictures import design_to_show as design_to_show
from .pictures import group_of as group_of
from .pictures import value_sources as value_sources
from .pictures import week_to_show as week_to_show
from .sizing import PROJECT_BUILT as PROJECT_BUILT
from .sizing import TOTALS as TOTALS

# A design's ledger, and the inputs that formulas can follow.
from .sizing import Appraisal as Appraisal
from .sizing import Ledger as Ledger
from .sizing import live_keys as live_keys
from .sizing import role_of as role_of
from .sizing import under_control as under_control
