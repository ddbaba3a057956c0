"""A copy of a user's workbook with values in place of the worksheet functions."""
