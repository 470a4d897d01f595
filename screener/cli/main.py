"""The `screener` command: picks the subcommand and turns failures into one line and an exit code."""

import functools
import gc
import importlib
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, NoReturn

import typer

from screener.cli.parsing import Command, ExamCommand, Group
from screener.core.errors import ScreenerError, UsageError

COMMANDS = (
    "demo", "devices", "check", "listen", "replay", "analyze",
    "exam", "serve", "ward", "people", "history", "report", "calibrate", "train", "evaluate", "study",
)  # fmt: skip
_INTERRUPTED = 130
_ALLOCATIONS_PER_COLLECTION = 20_000


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"screener {version('screener')}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Screen lung sounds for lung water, crackles and wheeze.

    Screening, not diagnosis: a low reading does not rule out illness.
    """


def _discard_output() -> None:
    """Keep Python from failing again as it flushes standard output on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _quiet_on_closed_pipe(command: Callable[..., None]) -> Callable[..., None]:
    """A reader such as `head` that has seen enough is no failure, though Typer would call it one."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        try:
            try:
                command(**arguments)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            _discard_output()

    return run


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_overview)
    for name in names:
        module = importlib.import_module(f"screener.cli.{name}")
        app.command(name, cls=ExamCommand if name == "exam" else Command)(
            _quiet_on_closed_pipe(module.command)
        )
    return app


def _prepare_process() -> None:
    # The matrices are small: more BLAS threads only spin. This must precede the first import of NumPy.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports make many objects that last. Searching them for cycles slows a short run.
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the console's code page lacks
    if sys.platform == "win32":
        from screener.ui.terminal import windows

        windows.prepare_output()


def _fail(message: str, exit_code: int) -> NoReturn:
    from screener.ui.terminal.output import print_message

    print_message(f"screener: {message}")
    _discard_output()
    sys.exit(exit_code)


def main() -> None:
    _prepare_process()
    asked = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    try:
        build_app(asked or COMMANDS)(prog_name="screener")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except ScreenerError as error:
        _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}. Check the path, its permissions and the free space.", 1)
    except ModuleNotFoundError as error:  # `make demo` installs no more than the demo needs
        _fail(f"This command needs {error.name}. To get it, run `make install` in the checkout.", 1)
    except MemoryError:
        _fail("Out of memory. Close other programs, or use fewer --jobs.", 1)
