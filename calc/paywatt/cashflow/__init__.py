"""Each cash line, declared once. The optimizer, the table, the workbook and `compare` read them."""
