"""The lengths of outages as formulas: `paywatt.outages.lengths`, or else the rows of the log."""

from paywatt.reporting import DEFAULT_SPREAD, ORDINARY_SPREAD
from paywatt_excel.workbooks.formulas import NamedCell

LOG_WEIGHTS = '(log_customers+(log_customers=""))*(log_minutes>0)'
"""The customers in each row of the outage log: 1 if left blank, and 0 in an unused row."""
_POPULATIONS = ("ordinary", "major")


def length_figures() -> list[NamedCell]:
    """Without major events, every outage is an ordinary one."""

    def spread(default: object) -> str:
        return f"IF(ISNUMBER(length_spread),length_spread,(1-by_paper)*{default})"

    return [
        NamedCell(
            "mean_hours",
            "Mean outage, hours (0 if unknown)",
            f"IF(logged_minutes>0,logged_minutes/SUMPRODUCT({LOG_WEIGHTS}),"
            "IF(ISNUMBER(caidi_minutes),caidi_minutes,IF(ISNUMBER(saifi),saidi/saifi,0)))/60",
            "two",
        ),
        NamedCell(
            "uses_spread",
            "Lengths come from the next six rows (1 is yes)",
            "(logged_minutes=0)*(mean_hours>0)",
            "whole",
        ),
        NamedCell("ordinary_share", "Ordinary outages: share", "1-major_share", "percent"),
        NamedCell(
            "ordinary_hours",
            "Ordinary outages: mean hours",
            "IF(major_share>0,mean_hours*(1-major_saidi_fraction)/ordinary_share,mean_hours)",
            "two",
        ),
        NamedCell(
            "ordinary_spread",
            "Ordinary outages: spread of lengths",
            spread(f"IF(major_share>0,{ORDINARY_SPREAD},{DEFAULT_SPREAD})"),
            "two",
        ),
        NamedCell(
            "major_share",
            "Major events: share",
            "(major_saidi_fraction>0)*major_saifi_fraction",
            "percent",
        ),
        NamedCell(
            "major_hours",
            "Major events: mean hours",
            "IF(major_share>0,mean_hours*major_saidi_fraction/major_share,0)",
            "two",
        ),
        NamedCell("major_spread", "Major events: spread of lengths", spread(DEFAULT_SPREAD), "two"),
    ]


def share_longer(hours: str) -> str:
    """The share of outages that last longer than `hours`."""
    return _mean_over_outages(
        hours,
        logged=f"(log_minutes/60>{hours})",
        lognormal="NORMSDIST({ratio}-{spread}/2)",
        one_length=f"1*({{mean}}>{hours})",
    )


def hours_beyond(hours: str) -> str:
    """The mean time for which an outage outlasts `hours`."""
    return _mean_over_outages(
        hours,
        logged=f"(log_minutes/60>{hours})*(log_minutes/60-{hours})",
        lognormal="{mean}*NORMSDIST({ratio}+{spread}/2)-"
        f"{hours}*NORMSDIST({{ratio}}-{{spread}}/2)",
        one_length=f"MAX({{mean}}-{hours},0)",
    )


def _mean_over_outages(hours: str, logged: str, lognormal: str, one_length: str) -> str:
    """At 0 hours a spread makes no difference, and the logarithm would fail."""
    terms = []
    for name in _POPULATIONS:
        mean, spread = f"{name}_hours", f"{name}_spread"
        term = f"{name}_share*IF({mean}*{spread}*{hours}>0,{lognormal},{one_length})"
        terms.append(term.format(mean=mean, spread=spread, ratio=f"LN({mean}/{hours})/{spread}"))
    return (
        f"IF(logged_minutes>0,SUMPRODUCT({LOG_WEIGHTS}*{logged})/SUMPRODUCT({LOG_WEIGHTS}),"
        f"{'+'.join(terms)})"
    )
