"""`hen-steam init`: a case file to start from."""

from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.errors import InputError


class Example(StrEnum):
    PAPER = "paper"
    RETROFIT = "retrofit"
    CURVES = "curves"
    SITE = "site"
    TABLE = "table"


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")],
    example: Annotated[
        Example | None,
        typer.Option(
            metavar="NAME",
            case_sensitive=False,
            help="paper (the default), retrofit, curves or site; or table, for a sample DIR/streams.csv.",
        ),
    ] = None,
) -> None:
    """Write DIR/case.toml, a commented case to edit. Overwrites nothing."""
    path = directory / ("streams.csv" if example is Example.TABLE else "case.toml")
    if path.exists():
        raise InputError(f"{path} already exists, and was left as it is")
    content = (
        files("idaes_hen_steam.cli") / "examples" / f"{example or Example.PAPER}{path.suffix}"
    ).read_bytes()
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from error
    then = f"targets {path}" if example is Example.TABLE else f"solve {path} --out {directory / 'result'}"
    print(f"Wrote {path}. Next: hen-steam {then}")
