"""The SAIDI payback workbook, in live formulas. It mirrors `paywatt.saidi`."""
