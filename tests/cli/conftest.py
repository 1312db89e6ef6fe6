import sys

import pytest

from idaes_hen_steam.cli import main


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs the command in this process, and gives its exit status, output and error output."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["hen-steam", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
