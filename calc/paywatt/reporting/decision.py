"""The decision in words. The parts of a verdict name their figures, so formulas can follow them."""

from paywatt.sizing.quotes import quotes_verdict as quotes_verdict
