"""The SAIDI payback calculator's ledgers, and the constants that its live formulas repeat."""

from paywatt.inputs.payback import MAX_CURVE_POINTS
from paywatt.outages.lengths import DEFAULT_SPREAD, ORDINARY_SPREAD
from paywatt.outages.losses import (
    CPI_2013_TO_2024,
    PUBLISHED_COSTS_2013,
    PUBLISHED_HOURS,
    PUBLISHED_MEAN_LOAD_KW,
    PUBLISHED_NOTE,
)
from paywatt.saidi.cash_lines import SAIDI
from paywatt.saidi.exposure import MATERIAL_SHARE
from paywatt.saidi.model import Ledgers as PaybackLedgers
from paywatt.saidi.result import CROSSINGS, GRID_SAIDI_MINUTES
from paywatt.saidi.result import FINANCED as FINANCED_SYSTEMS

__all__ = [
    "CPI_2013_TO_2024",
    "CROSSINGS",
    "DEFAULT_SPREAD",
    "FINANCED_SYSTEMS",
    "GRID_SAIDI_MINUTES",
    "MATERIAL_SHARE",
    "MAX_CURVE_POINTS",
    "ORDINARY_SPREAD",
    "PUBLISHED_COSTS_2013",
    "PUBLISHED_HOURS",
    "PUBLISHED_MEAN_LOAD_KW",
    "PUBLISHED_NOTE",
    "SAIDI",
    "PaybackLedgers",
]
