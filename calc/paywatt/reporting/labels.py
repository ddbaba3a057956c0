"""The reader's words for the rows and columns of results' tables."""

from paywatt.impacts.emissions import LABELS as POLLUTANT_LABELS
from paywatt.inputs.labels import plain_label
from paywatt.studies.headings import heading_of
from paywatt.studies.ladder import LETTERS as LADDER_LETTERS
from paywatt.studies.result import with_labels

__all__ = ["LADDER_LETTERS", "POLLUTANT_LABELS", "heading_of", "plain_label", "with_labels"]
