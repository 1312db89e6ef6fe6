"""Stream tables as people keep them: text, workbooks and DataFrames.

`sources` opens one as sheets of cells. `header` finds its headers and reads their columns, `rows` makes an
entry of each row, and `table` turns the entries into a case's `contents`.
"""

from idaes_hen_steam.readers.tables.table import StreamTable, is_table, read_stream_table

__all__ = ["StreamTable", "is_table", "read_stream_table"]
