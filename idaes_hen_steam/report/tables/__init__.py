"""The tables that the page, the workbook and the summary share."""
