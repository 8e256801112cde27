"""The command line's entry point."""

import gc
import importlib
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from ridgecast.cli.terminal import note, plain, say
from ridgepath.errors import InputError

# Each is the function `command` of the module of that name in this package.
COMMANDS = (
    "demo",
    "init",
    "map",
    "link",
    "links",
    "points",
    "channels",
    "optimise",
    "study",
    "store",
    "calibrate",
    "compare",
    "serve",
    "antenna",
    "terrain",
    "import-splat",
)
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def _print_version(wanted: bool) -> None:
    if wanted:
        from ridgecast.version import VERSION

        say(f"ridgecast {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Radio coverage, links and site studies over real terrain. Start with: ridgecast demo"""


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_options)
    for name in COMMANDS:
        app.command(name)(importlib.import_module(f"ridgecast.cli.{name.replace('-', '_')}").command)
    app.command("optimize", hidden=True)(importlib.import_module("ridgecast.cli.optimise").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command. Always ends by raising SystemExit."""
    try:
        # On Windows Typer would expand --dem "tiles/*.hgt" into several arguments. Globs are ours to expand.
        build_app()(arguments, prog_name="ridgecast", windows_expand_args=False)
    except (InputError, OSError) as error:
        note(f"Error: {error}")
        sys.exit(EXIT_BAD_INPUT)


def run_process() -> None:
    """`main`, for a process that does nothing else."""
    # We solve only tiny linear systems, and idle BLAS threads would spin on cores that --threads left free.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a million objects and next to no garbage. Collecting over them would cost a quarter second.
    gc.set_threshold(300_000)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {plain(message)}\n"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        main()
    except SystemExit as stop:
        if stop.code == EXIT_INTERRUPTED:
            # Files are tidied by now. Python would still wait for threads.
            sys.stdout.flush()
            os._exit(EXIT_INTERRUPTED)
        raise
    finally:
        gc.freeze()
