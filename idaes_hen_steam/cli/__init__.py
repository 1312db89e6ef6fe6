"""The `hen-steam` command. Each command imports what it needs itself, so that the rest start at once."""

import errno
import sys
import traceback
from importlib.metadata import version as installed_version
from typing import Annotated

import typer

from idaes_hen_steam.cli import (
    bound,
    check,
    front,
    init,
    projects,
    rate,
    report,
    solve,
    sweep,
    switches,
    targets,
)
from idaes_hen_steam.errors import UNFORESEEN_STATUS, AuditError, InfeasibleError, InputError, StorageError

# The first that fits counts.
EXIT_STATUS = {AuditError: 1, StorageError: 4, InputError: 2, InfeasibleError: 3}

app = typer.Typer(
    cls=switches.Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for _command in (
    init.init,
    solve.solve,
    check.check,
    rate.rate,
    targets.targets,
    bound.bound,
    report.report,
    sweep.sweep,
    front.front,
    projects.projects,
):
    app.command(cls=switches.Command)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"idaes-hen-steam {installed_version('idaes-hen-steam')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Design a heat exchanger network and its steam plant together, at least total annual cost.

    Exit status: 0 done, 1 an audit failed, 2 bad input, 3 no feasible design, 4 a result could not be
    written, 5 an unforeseen error.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # A name the terminal cannot show loses no result.
    try:
        app()
    except Exception as error:
        sys.exit(_explain(error))


def _explain(error: Exception) -> int:
    """Say what went wrong, and return the exit status."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EROFS):
        error = StorageError(f"cannot write {error.filename or 'a file'}: {error.strerror}")
    status = next(
        (status for kind, status in EXIT_STATUS.items() if isinstance(error, kind)), UNFORESEEN_STATUS
    )
    if status == UNFORESEEN_STATUS:
        traceback.print_exception(error)
        print("Error: this is a fault of the program. Whatever it had written is kept.", file=sys.stderr)
    else:
        print(f"Error: {error}", file=sys.stderr)
    return status
