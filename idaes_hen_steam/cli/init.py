"""`hen-steam init`: a case file to start from."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.errors import InputError


def init(directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")]) -> None:
    """Write DIR/case.toml, a commented case to edit. Overwrites nothing."""
    path = directory / "case.toml"
    if path.exists():
        raise InputError(f"{path} already exists, and was left as it is")
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(files("idaes_hen_steam.cli").joinpath("template.toml").read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from error
    print(f"Wrote {path}. Next: hen-steam solve {path} --out {directory / 'result'}")
