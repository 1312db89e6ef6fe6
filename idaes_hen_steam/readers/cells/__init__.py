"""From text, a workbook or a DataFrame to sheets of cells, and the numbers and headings in them."""
