import pytest
from case_files import example, paper, paper_path, workbook, write

from idaes_hen_steam.readers.tables import read_stream_table

__all__ = ["example", "paper", "paper_path", "write"]


@pytest.fixture
def read(write):
    """Reads text, or a workbook given as its sheets."""

    def read(content, **options):
        is_book = isinstance(content, dict)
        return read_stream_table(
            write(workbook(**content), "plant.xlsx") if is_book else write(content), **options
        )

    return read
