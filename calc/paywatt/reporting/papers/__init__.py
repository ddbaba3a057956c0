"""The decision paper: two pages for a board, as data. A workbook or a document lays it out."""

from importlib import import_module

from paywatt.reporting.papers.blocks import Paper
from paywatt.results import Result

# By name, so that a calculator's paper does not wait for the optimizer.
PAPERS = {
    "SizingResult": "site",
    "PaybackResult": "payback",
    "ComparisonResult": "comparison",
    "Portfolio": "portfolio",
}


def paper_of(result: Result) -> Paper:
    """The paper of a result whose kind is among `PAPERS`."""
    paper: Paper = import_module(f"{__name__}.{PAPERS[type(result).__name__]}").paper(result)
    return paper
