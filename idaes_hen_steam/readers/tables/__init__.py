"""Stream tables as people keep them: text, workbooks and DataFrames.

`sources` opens one as the rows of cells of `sheets` or `workbooks`. `blocks` finds the headers among them,
`columns` reads each header and `doubts` questions it. `rows` makes an entry of each row, from its `words`
and `numerals`. `table` turns the entries into streams (`segments`), `utilities` and `matches`.
"""

from idaes_hen_steam.readers.tables.table import StreamTable, is_table, read_stream_table

__all__ = ["StreamTable", "is_table", "read_stream_table"]
