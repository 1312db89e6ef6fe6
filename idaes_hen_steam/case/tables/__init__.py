"""Stream tables as people keep them: text, workbooks and DataFrames.

`sheets` turns a source into rows of cells, `blocks` finds the headers among them, `columns` reads each
header, `numerals` each number, and `rows` makes streams of it all.
"""

from idaes_hen_steam.case.tables.table import StreamTable, is_table, read_stream_table

__all__ = ["StreamTable", "is_table", "read_stream_table"]
