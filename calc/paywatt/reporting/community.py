"""The periods and the money of a town's result."""

from paywatt.community.result import VALUE_LABELS as TOWN_VALUE_LABELS
from paywatt.community.risk import PERIODS as RISK_PERIODS

__all__ = ["RISK_PERIODS", "TOWN_VALUE_LABELS"]
