"""`hen-steam init`: a case file to start from."""

import tomllib
from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.files import check_writable


class Example(StrEnum):
    PAPER = "paper"
    RETROFIT = "retrofit"
    CURVES = "curves"
    SITE = "site"
    PERIODS = "periods"
    HEAT_PUMP = "heat-pump"
    MEASURED = "measured"
    TABLE = "table"


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")],
    example: Annotated[
        Example | None,
        typer.Option(
            metavar="NAME",
            case_sensitive=False,
            help="paper (the default), retrofit, measured, curves, site, periods or heat-pump; "
            "or table, for a sample DIR/streams.csv.",
        ),
    ] = None,
    table: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Make the case from this stream table.")
    ] = None,
    min_approach: Annotated[
        float | None, typer.Option(metavar="K", help="With --from: it replaces the table's own.")
    ] = None,
) -> None:
    """Write DIR/case.toml, a commented case to edit. Overwrites nothing."""
    if table and example:
        raise InputError("--from and --example each say what to write; give one of them")
    if min_approach is not None and not (table and 0 < min_approach <= 1000):
        raise InputError("--min-approach goes with --from, and must be above 0 and at most 1000 K")
    path = directory / ("streams.csv" if example is Example.TABLE else "case.toml")
    check_writable(directory)
    contents = (
        {path.name: _from_table(table, min_approach).encode()}
        if table
        else _files_of(example or Example.PAPER)
    )
    for name in contents:
        if (directory / name).exists():
            raise InputError(f"{directory / name} already exists, and was left as it is")
    for name, content in contents.items():
        try:
            directory.mkdir(parents=True, exist_ok=True)
            with (directory / name).open("xb") as file:
                file.write(content)
        except OSError as error:
            raise InputError(f"{directory / name} cannot be written: {error.strerror}") from error
    then = f"targets {path}" if example is Example.TABLE else f"solve {path} --out {directory / 'result'}"
    print(f"Wrote {' and '.join(str(directory / name) for name in contents)}. Next: hen-steam {then}")


def _files_of(example: Example) -> dict[str, bytes]:
    folder = files("idaes_hen_steam.cli") / "examples"
    if example is Example.TABLE:
        return {"streams.csv": (folder / "table.csv").read_bytes()}
    contents = {"case.toml": (folder / f"{example}.toml").read_bytes()}
    if example is Example.MEASURED:
        contents["plant.xlsx"] = (folder / "plant.xlsx").read_bytes()
    return contents


def _from_table(file: Path, min_approach: float | None) -> str:
    from idaes_hen_steam.readers.case_file import is_case_file, load_case
    from idaes_hen_steam.readers.starter import case_text
    from idaes_hen_steam.readers.tables import read_stream_table

    if is_case_file(file):
        raise InputError(f"{file} is a case already; --from takes a stream table")
    table = read_stream_table(file)
    for note in table.notes:
        typer.echo(note, err=True)
    text = case_text(table, min_approach)
    try:
        load_case(tomllib.loads(text))
    except InputError as error:
        raise InputError(f"{file} makes no sound case: {error}") from None
    typer.echo('What the table leaves open is marked "assumed" in the case: replace it by your own figures.')
    return text
