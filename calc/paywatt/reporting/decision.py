"""The decision paper's parts. Its figures keep their names, so that formulas can follow them."""

from paywatt.cashflow.statement import NOT_CASH_PARTS as NOT_CASH_PARTS
from paywatt.cashflow.statement import PART_LABELS as PART_LABELS
from paywatt.cashflow.statement import SUMS as SUMS
from paywatt.prose import BySign as BySign
from paywatt.prose import Named as Named
from paywatt.prose import Part as Part
from paywatt.prose import Stated as Stated
from paywatt.prose import TextTable as TextTable
from paywatt.prose import as_text as as_text
from paywatt.reporting.papers import PAPERS as PAPERS
from paywatt.reporting.papers import paper_of as paper_of
from paywatt.reporting.papers.blocks import LINE_POINTS as LINE_POINTS
from paywatt.reporting.papers.blocks import TITLE_LETTERS as TITLE_LETTERS
from paywatt.reporting.papers.blocks import Block as Block
from paywatt.reporting.papers.blocks import Bullets as Bullets
from paywatt.reporting.papers.blocks import CashChart as CashChart
from paywatt.reporting.papers.blocks import Heading as Heading
from paywatt.reporting.papers.blocks import Paper as Paper
from paywatt.reporting.papers.blocks import Paragraph as Paragraph
from paywatt.reporting.papers.blocks import column_shares as column_shares
