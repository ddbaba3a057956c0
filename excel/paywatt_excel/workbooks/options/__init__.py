"""The options workbook, in live formulas. Its cash is from `paywatt.options.cash_lines`.

Slot 0 is doing nothing, and slot k the k-th row of the table of options.
"""
